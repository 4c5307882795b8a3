"""Pairs of clean and noisy clips on disk: NAME.json, and the raw 8-bit planes in NAME.clean and NAME.noisy."""
import json
from pathlib import Path
from typing import List

import numpy as np
import torch
from PIL import Image
from torch import Tensor
from torch.nn import functional

from chance import Chance
from footage.camera import HEIGHT, WIDTH
from footage.coding import draw_codec, recode
from footage.noise import add_grain, add_photon_noise, add_sensor_noise, as_a_camera_cleans
from footage.scenes import Scenes, as_tensor, lettering, on_dark_ground
from pictures import GBR_TO_OPPONENT, blur, mix_planes, to_rgb, to_yuv

FRAMES = 22
KINDS = ['none'] * 2 + ['white'] * 4 + ['grain'] * 6 + ['sensor'] * 7 + ['photon']
# The noise of this share of the clips is scaled down to about a level or two.
FAINT_SHARE = 0.1
# This share has strong noise in a thin stream, which is the footage that most needs a denoiser.
HARSH_SHARE = 0.13
CLEANED_SHARE = 0.2
# Under faint noise, the texture of real surfaces is as strong as the noise, and as fine.
FINE_TEXTURE_SHARE = 0.6
CODED_SHARE = {'none': 0.5, 'white': 0.2, 'grain': 0.65, 'sensor': 0.7, 'photon': 0.5}
ADD_NOISE = {'grain': add_grain, 'sensor': add_sensor_noise, 'photon': add_photon_noise}


def to_samples(rgb: Tensor, model: str) -> Tensor:
    """A row for each frame, with its planes one after another."""
    if model == 'rgb':
        return 255 * rgb[:, [1, 2, 0]].flatten(1)
    yuv = to_yuv(rgb)
    return torch.cat([yuv[:, 0].flatten(1), functional.avg_pool2d(yuv[:, 1:], 2).flatten(1)], 1)


def to_bytes(samples: Tensor) -> bytes:
    return samples.round().clamp(0, 255).byte().numpy().tobytes()


def split_planes(samples: Tensor, model: str) -> List[Tensor]:
    """Luma, and the two planes of colour, as the filters see them."""
    if model == 'rgb':
        planes = mix_planes(GBR_TO_OPPONENT, samples.view(-1, 3, HEIGHT, WIDTH).float())
        return [planes[:, :1], planes[:, 1:]]
    if model == 'grey':
        return [samples.view(-1, 1, HEIGHT, WIDTH), torch.zeros(len(samples), 2, HEIGHT, WIDTH)]
    area = WIDTH * HEIGHT
    return [samples[:, :area].view(-1, 1, HEIGHT, WIDTH), samples[:, area:].view(-1, 2, HEIGHT // 2, WIDTH // 2)]


def as_jpeg(chance: Chance, rgb: Tensor) -> Tensor:
    data = recode(to_bytes(to_samples(rgb, 'yuv')), WIDTH, HEIGHT, draw_codec(chance, True))
    luma, chroma = split_planes(torch.frombuffer(bytearray(data), dtype=torch.uint8).view(1, -1).float(), 'yuv')
    return to_rgb(torch.cat([luma, functional.interpolate(chroma, scale_factor=2.0, mode='bilinear')], 1))


def overlay(chance: Chance) -> Tensor:
    """Captions and bars, which are laid over the noise. Negative where the picture shows."""
    layer = torch.full((3, HEIGHT, WIDTH), -1.0)
    if chance.odds(0.1):
        layer[:, : chance.whole(8, 35)] = layer[:, -chance.whole(8, 35) :] = chance.among([0, 0, 0.7])
    if chance.odds(0.12):
        text = as_tensor(lettering(chance, Image.new('RGB', (WIDTH, HEIGHT), (128,) * 3), chance.whole(1, 8)))
        layer = torch.where((text - 0.5).abs() > 0.1, text, layer)
    return layer


def make_clip(scenes: Scenes, chance: Chance, path: Path, frames: int) -> None:
    is_still = frames == 1
    model = 'rgb' if is_still and chance.odds(0.7) else 'yuv'
    is_harsh = not is_still and chance.odds(HARSH_SHARE)
    kind = chance.among(['grain', 'sensor'] if is_harsh else KINDS)
    is_coded = is_harsh or chance.odds(CODED_SHARE[kind] * (0.6 if is_still else 1))
    is_grey = chance.odds(0.6 if kind == 'photon' else 0.12)
    scene = scenes.draw(chance, frames)
    if chance.odds(0.7 if kind == 'photon' else 0.03):
        scene = on_dark_ground(chance, scene)
    pair = [scene, ADD_NOISE[kind](chance, scene) if kind in ADD_NOISE else scene]
    if kind in ADD_NOISE and chance.odds(CLEANED_SHARE):
        pair[1] = as_a_camera_cleans(chance, scene, pair[1])
    layer = overlay(chance) if kind != 'white' else torch.tensor(-1.0)
    pair = [torch.where(layer < 0, rgb.mean(1, keepdim=True).expand_as(rgb) if is_grey else rgb, layer) for rgb in pair]
    if is_coded and model == 'rgb':
        pair[1] = as_jpeg(chance, pair[1])
    clean, noisy = (to_samples(rgb, model) for rgb in pair)
    if kind == 'white':
        sigma = chance.scale(1.5, 20) if chance.odds(0.55) else chance.between(8, 40)
        noise = sigma * chance.normal(*noisy.shape)
        if model == 'yuv':
            noise[:, WIDTH * HEIGHT :] *= 0 if is_grey else chance.among([1, 1, chance.scale(0.3, 1.2)])
        noisy = noisy + noise
    if is_harsh or (kind != 'none' and chance.odds(FAINT_SHARE)):
        level = chance.scale(4, 20) if is_harsh else chance.scale(0.5, 2)
        noisy = clean + (noisy - clean) * level / (noisy - clean)[:, : WIDTH * HEIGHT].std()
        if not is_harsh and chance.odds(FINE_TEXTURE_SHARE):
            texture = functional.pad(chance.normal(1, WIDTH * HEIGHT), [0, clean.shape[1] - WIDTH * HEIGHT])
            clean, noisy = torch.stack([clean, noisy]) + chance.scale(0.2, 1.2) * texture
    if chance.odds(0.04):
        clean, noisy = (samples[torch.arange(frames) // 2 * 2] for samples in (clean, noisy))
    truth, seen = to_bytes(clean), to_bytes(noisy)
    if is_coded and model == 'yuv':
        seen = recode(seen, WIDTH, HEIGHT, draw_codec(chance, is_still, is_harsh))
    if len(seen) != len(truth):
        raise RuntimeError(f'{path}: the codec lost frames')
    # Users want a clean clip left as it is, with whatever coding it has been through.
    write_clip(path, seen if kind == 'none' else truth, seen, frames=frames, model=model, kind=kind, coded=is_coded)


def make_plain_still(scenes: Scenes, chance: Chance, path: Path) -> None:
    """A sharp photograph under white noise, often grey: what the U-Net learns most about pictures from."""
    photo = scenes.backdrop(chance, False)
    top, left = chance.whole(0, photo.shape[1] - HEIGHT), chance.whole(0, photo.shape[2] - WIDTH)
    rgb = photo[None, :, top : top + HEIGHT, left : left + WIDTH]
    rgb = (rgb + chance.between(0, 0.8) * (rgb - blur(rgb, 1, 1))).clamp(0, 1)
    model = chance.among(['grey', 'grey', 'grey', 'yuv', 'rgb'])
    clean = 255 * rgb.mean(1).flatten(1) if model == 'grey' else to_samples(rgb, model)
    noisy = clean + chance.between(4, 42) * chance.normal(*clean.shape)
    write_clip(path, to_bytes(clean), to_bytes(noisy), frames=1, model=model, kind='white', coded=False)


def write_clip(path: Path, clean: bytes, noisy: bytes, **facts: object) -> None:
    path.with_suffix('.clean').write_bytes(clean)
    path.with_suffix('.noisy').write_bytes(noisy)
    path.with_suffix('.json').write_text(json.dumps({'width': WIDTH, 'height': HEIGHT, **facts}))


def make_clips(scenes: Scenes, folder: Path, seed: int, lengths: List[int]) -> List['Clip']:
    """One for each of the `lengths`, which are in frames."""
    for number, frames in enumerate(lengths):
        torch.manual_seed(seed + number)
        make_clip(scenes, Chance(seed, number), folder / f'{number:05}', frames)
    return [Clip(folder / f'{number:05}') for number in range(len(lengths))]


def make_plain_stills(scenes: Scenes, folder: Path, seed: int, count: int) -> List['Clip']:
    for number in range(count):
        make_plain_still(scenes, Chance(seed, number, 1), folder / f'plain{number:05}')
    return [Clip(folder / f'plain{number:05}') for number in range(count)]


class Clip:
    def __init__(self, path: Path) -> None:
        self.path = path
        facts = json.loads(path.with_suffix('.json').read_text())
        self.frames: int = facts['frames']
        self.model: str = facts['model']
        self.kind: str = facts['kind']
        self.is_coded: bool = facts['coded']

    def planes(self, suffix: str) -> List[Tensor]:
        samples = np.fromfile(self.path.with_suffix(suffix), np.uint8)
        return split_planes(torch.from_numpy(samples).view(self.frames, -1), self.model)

    def floats(self, suffix: str) -> Tensor:
        """What a probe wrote for this clip."""
        return torch.from_numpy(np.fromfile(self.path.with_suffix(suffix), np.float32))
