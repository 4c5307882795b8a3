"""Crops of the clips, with what `probe/motion.ts` recorded for them, as the chain takes them."""
from typing import Dict, List, NamedTuple

import torch
from torch import Tensor
from torch.nn import functional

from chance import Chance
from footage.camera import HEIGHT, WIDTH
from footage.clips import Clip
from pictures import hills

FLAGS, DESCRIPTION, OF_PLANE = 2, 13, 5 + 9 + 25 + 64
LEAST_VARIANCE = 3e-5
# This share of the runs is told a wrong level, as busy scenes that the noise network never saw would be.
MISLED_SHARE = 0.2
# A camera's own processing hides more of a photograph's noise from that network than our simulation of it does.
UNDERRATED_SHARE = 0.7
# Photographers avoid faint texture all over, as of far trees, so it is added to this share of the crops that allow it.
TEXTURED_SHARE = 0.7


class Frame(NamedTuple):
    """One moment of several clips. The lists have luma and chroma; `variances` is by cell."""

    clean: List[Tensor]
    noisy: List[Tensor]
    variances: List[Tensor]
    is_start: Tensor
    is_repeat: Tensor
    description: Tensor
    # By plane: the mean variance, the frozen share, the coarseness, and the exposure's gain and offset.
    figures: Tensor
    spectra: Tensor
    field: Tensor
    back_field: Tensor
    is_clean: Tensor


def cell_variances(models: Tensor, brightness: Tensor) -> Tensor:
    """As `RESIDUAL` finds them, from each plane's curve and places."""
    frames, planes = models.shape[:2]
    curves = models[..., 5:14].clamp(min=LEAST_VARIANCE)
    level = brightness.round().clamp(0, 255).flatten(2).expand(-1, planes, -1) / 32
    curve = curves.gather(2, level.long()).lerp(curves.gather(2, level.long() + 1), level % 1)
    grid = functional.affine_grid(torch.eye(2, 3).expand(frames, 2, 3), list(brightness.shape), False)
    places = functional.grid_sample(models[..., 14:39].reshape(frames, planes, 5, 5), grid, align_corners=True)
    return curve.view_as(places) * places


def mislead(description: Tensor, models: Tensor, factor: float) -> None:
    """Scales the variances in what `describeNoise` and the fit gave."""
    models[..., 0] *= factor
    models[..., 5:14] *= factor
    for column, scale in ((5, factor), (11, factor), (12, 1 / factor)):
        description[:, column] = ((8 ** description[:, column] - 1 / 32) * scale + 1 / 32).log2() / 3


def faint_texture(chance: Chance, side: int) -> Tensor:
    """Of about unit variance, and coarser than most noise."""
    layers = [hills(chance, 1, side, side, size) * size ** chance.between(0, 0.7) for size in (1.5, 3, 6, 12)]
    texture = torch.stack(layers).sum(0)
    return texture / texture.std() * (0.5 * hills(chance, 1, side, side, 30)).exp()


def cut(clip: Clip, chance: Chance, frames: int, side: int) -> Dict[str, Tensor]:
    first = 0 if chance.odds(0.6) else chance.whole(0, clip.frames - frames)
    top, left = 8 * chance.whole(0, (HEIGHT - side) // 8), 8 * chance.whole(0, (WIDTH - side) // 8)

    def crop(images: Tensor) -> Tensor:
        step = WIDTH // images.shape[-1]
        return images[..., top // step : (top + side) // step, left // step : (left + side) // step].float()

    record = clip.floats('.motion').view(clip.frames, -1)[first : first + frames]
    flags, description, models, fields = record.tensor_split(
        [FLAGS, FLAGS + DESCRIPTION, FLAGS + DESCRIPTION + 3 * OF_PLANE], 1
    )
    models = models.view(frames, 3, OF_PLANE)
    if frames > 1 and clip.kind != 'white' and chance.odds(MISLED_SHARE):
        mislead(description, models, chance.scale(0.5, 3))
    elif clip.model == 'rgb' and clip.kind in ('grain', 'sensor') and chance.odds(UNDERRATED_SHARE):
        mislead(description, models, chance.scale(0.3, 0.9))
    clean, noisy = ([planes[first : first + frames] for planes in clip.planes(name)] for name in ('.clean', '.noisy'))
    brightness = functional.avg_pool2d(noisy[0].float(), 4)
    step = WIDTH // noisy[1].shape[-1]
    parts = {
        'flags': flags,
        'description': description,
        'models': models,
        'is_clean': torch.full((frames,), clip.kind == 'none'),
    }
    images = {'clean0': clean[0], 'clean1': clean[1], 'noisy0': noisy[0], 'noisy1': noisy[1]}
    images['variances0'] = cell_variances(models[:, :1], brightness)
    images['variances1'] = cell_variances(models[:, 1:], brightness[..., ::step, ::step])
    images['fields'] = fields.view(frames, 4, HEIGHT // 8, WIDTH // 8)
    crops = {name: crop(image) for name, image in images.items()}
    is_still = frames == 1 or crops['fields'].abs().mean() < 0.3
    if is_still and clip.model == 'yuv' and not clip.is_coded and chance.odds(TEXTURED_SHARE):
        texture = chance.scale(0.3, 1.5) * models[0, 0, 0].sqrt() * faint_texture(chance, side)
        crops.update({name: crops[name] + texture for name in ('clean0', 'noisy0')})
    return {**parts, **crops}


def draw_batch(clips: List[Clip], chance: Chance, count: int, frames: int, side: int) -> List[Frame]:
    cuts = [cut(chance.among(clips), chance, frames, side) for _ in range(count)]
    stacked = {name: torch.stack([one[name] for one in cuts], 1) for name in cuts[0]}
    batch = []
    for time in range(frames):
        now = {name: values[time] for name, values in stacked.items()}
        pairs = [[now[f'{name}0'], now[f'{name}1']] for name in ('clean', 'noisy', 'variances')]
        is_start, is_repeat = now['flags'].view(count, 2, 1, 1, 1).unbind(1)
        field, back_field = now['fields'].chunk(2, 1)
        figures, spectra = now['models'][..., :5, None, None], now['models'][..., 39:]
        batch.append(
            Frame(
                pairs[0],
                pairs[1],
                pairs[2],
                is_start,
                is_repeat,
                now['description'],
                figures,
                spectra,
                field,
                back_field,
                now['is_clean'],
            )
        )
    return batch
