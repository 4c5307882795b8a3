"""Noise as sensors, film and tape make it, with every parameter drawn at random."""
import torch
from torch import Tensor
from torch.nn import functional

from chance import Chance
from pictures import blur, hills, mix_planes, to_rgb, to_yuv

GAMMA = 2.2


def unit_grain(chance: Chance, shape: torch.Size, across: float, down: float) -> Tensor:
    """A rim is cut off, since the blur leaves more noise there."""
    rim = 6
    grain = blur(chance.normal(*shape[:2], shape[2] + 2 * rim, shape[3] + 2 * rim), across, down)
    grain = grain[..., rim:-rim, rim:-rim]
    return grain / grain.std()


def layers_of_grain(chance: Chance, shape: torch.Size, coarsest: float) -> Tensor:
    total = torch.zeros(shape)
    for layer in range(chance.whole(1, 3)):
        size = chance.scale(0.3, coarsest if layer else coarsest / 2.5)
        streaks = chance.scale(1.5, 25 if layer else 5) if chance.odds(0.2) else 1
        grain = unit_grain(chance, shape, size * streaks, size / min(streaks, 2))
        total += (chance.scale(0.25, 1.2) if layer else 1) * grain
    if chance.odds(0.15):
        total *= (chance.between(0.1, 0.5) * unit_grain(chance, shape, 1.5, 1.5)).exp()
    return total / total.std()


def lingering(chance: Chance, noise: Tensor) -> Tensor:
    """A camera's own temporal filter, or its fixed pattern, carries some noise from frame to frame."""
    if chance.odds(0.2):
        kept = chance.between(0.1, 0.7)
        for time in range(1, len(noise)):
            noise[time] = kept * noise[time - 1] + (1 - kept**2) ** 0.5 * noise[time]
    return noise + chance.between(0, 0.4) * noise[:1] if chance.odds(0.08) else noise


def unevenness(chance: Chance, shape: torch.Size) -> Tensor:
    """A gain that differs by place, and changes in time."""
    frames, _, height, width = shape
    gain = torch.ones(frames, 1, height, width)
    if chance.odds(0.35):
        radii = torch.linspace(-1, 1, height)[:, None] ** 2 + torch.linspace(-1, 1, width) ** 2
        gain *= 1 + chance.scale(0.15, 2.2) * radii
    if chance.odds(0.2):
        gain *= (chance.between(0, 0.6) * hills(chance, 1, height, width, chance.scale(60, 200))).exp()
    if chance.odds(0.25):
        moment = torch.arange(frames).view(-1, 1, 1, 1) - chance.between(0, frames)
        gain *= (chance.between(-0.6, 0.6) * (moment / chance.scale(0.5, 20)).tanh()).exp()
    return gain / gain.mean()


def add_grain(chance: Chance, rgb: Tensor) -> Tensor:
    yuv = to_yuv(rgb)
    luma = layers_of_grain(chance, yuv[:, :1].shape, 3)
    chroma = layers_of_grain(chance, yuv[:, 1:].shape, 8) * chance.scale(0.2, 1.4)
    light = yuv[:, :1] / 128 - 1
    curve = (chance.between(-0.8, 0.6) * light + chance.between(-0.7, 0.3) * light**2).exp()
    noise = lingering(chance, torch.cat([luma, chroma], 1))
    return to_rgb(yuv + chance.scale(1.5, 18) * curve * unevenness(chance, yuv.shape) * noise)


def add_photon_noise(chance: Chance, rgb: Tensor) -> Tensor:
    """Microscopes and scanners store light with no gamma, so their noise grows steeply from the dark ground up."""
    light = (rgb - rgb.min()).mean(1, keepdim=True)
    size = chance.among([0.2, 0.2, chance.scale(0.3, 1)])
    grain = unit_grain(chance, light.shape if chance.odds(0.6) else rgb.shape, size, size)
    return rgb + chance.scale(0.03, 0.16) * (light + chance.scale(0.0005, 0.1)).sqrt() * grain


def demosaic(chance: Chance, noise: Tensor) -> Tensor:
    """Keeps one colour of each pixel, as a Bayer sensor does, and fills in the other two."""
    rows, columns = torch.arange(noise.shape[2])[:, None] % 2, torch.arange(noise.shape[3]) % 2
    masks = torch.stack([rows + columns == colour for colour in range(3)]).float()
    widths = [chance.between(0.55, 1), chance.between(0.35, 0.6)]
    planes = [
        blur(noise[:, colour] * mask, widths[colour % 2], widths[colour % 2])
        / blur(mask, widths[colour % 2], widths[colour % 2])
        for colour, mask in enumerate(masks)
    ]
    filled = torch.stack(planes, 1)
    # Better methods give the fine detail of each measured sample to all three colours.
    own = (noise * masks).sum(1, keepdim=True)
    return filled + chance.among([0, 0, 0.4, 0.8]) * (own - blur(own, 0.8, 0.8))


def add_sensor_noise(chance: Chance, rgb: Tensor) -> Tensor:
    """Photon and read noise in linear light, through a camera's processing."""
    frames, _, height, width = rgb.shape
    toe = chance.scale(0.02, 0.15)
    light = ((rgb + toe) / (1 + toe)) ** GAMMA
    black = (toe / (1 + toe)) ** GAMMA
    balance = torch.tensor([chance.between(1.2, 2.4), 1, chance.between(1.2, 2.4)]).view(1, 3, 1, 1)
    gain = unevenness(chance, rgb.shape) * balance
    level = chance.scale(0.008, 0.13)
    read = level * chance.scale(0.02, 0.4)
    zoom = chance.between(1, 2) if chance.odds(0.2) else 1
    noise = chance.normal(frames, 3, int(height / zoom), int(width / zoom))
    noise = demosaic(chance, noise) if chance.odds(0.85) else 0.6 * noise
    noise = lingering(chance, functional.interpolate(noise, (height, width), mode='bicubic') if zoom > 1 else noise)
    noise = noise * (level**2 * gain * (light - black).clamp(min=0) + (read * gain) ** 2).sqrt()
    if chance.odds(0.4):
        noise += chance.between(0, 0.4) * read * gain * chance.normal(frames, 1, height, 1)
    saturation = chance.between(0.8, 2)
    noise = mix_planes(saturation * torch.eye(3) + (1 - saturation) * torch.tensor([0.3, 0.5, 0.2]), noise)
    darkest = black if chance.odds(0.6) else 0
    noise = to_yuv((light + noise).clamp(darkest, 1) ** (1 / GAMMA) * (1 + toe) - toe) - to_yuv(rgb)
    if chance.odds(0.35):
        reach = chance.scale(0.7, 4)
        noise[:, 1:] = blur(noise[:, 1:], reach, reach) * reach**0.5
    if chance.odds(0.4):
        noise[:, :1] += chance.between(-0.9, 1.2) * (noise[:, :1] - blur(noise[:, :1], 1.1, 1.1))
    return to_rgb(to_yuv(rgb) + noise)


def as_a_camera_cleans(chance: Chance, clean: Tensor, noisy: Tensor) -> Tensor:
    """A camera's own filter calms what looks flat, so the noise that is left gathers in specks, and on texture."""
    reach, window = chance.scale(0.7, 2.5), chance.scale(0.5, 2)
    noise = noisy - clean
    fine_noise, fine = (clip - blur(clip, reach, reach) for clip in (noise, noisy))
    energy = blur(fine.mean(1, keepdim=True).square(), window, window)
    threshold = chance.scale(0.5, 4) * fine_noise.mean(1).square().mean()
    kept = chance.between(1, 2) * (chance.between(0, 0.3) + energy / (energy + threshold + 1e-12))
    return noisy + (kept - 1) * fine_noise
