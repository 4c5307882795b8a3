"""The warp and the spatial filters of `denoise` again, in a form that gradients can pass. See their kernels."""
import math
from typing import Any, List, Tuple

import torch
from torch import Tensor
from torch.nn import functional

from level import DCT

Pattern = List[Tuple[int, int]]

# As in kernels/denoise/presets.ts and kernels/steps/blotch/blotch.ts.
FOUR = [(1, 0), (0, 1), (2, 2), (-2, 2)]
WIDE_FOUR = [(1, 0), (0, 1), (3, 3), (-3, 3)]
SIX = [(1, 0), (0, 1), (1, 1), (-1, 1), (2, 0), (0, 2)]
BLOTCH_OFFSETS = [(1, 0), (0, 1), (1, 1), (-1, 1), (3, 0), (0, 3), (2, 2), (-2, 2)]

RADII = torch.hypot(torch.arange(64.0).div(8).floor(), torch.arange(64.0) % 8)
COARSE_SHARES = torch.exp(-((RADII / 3) ** 2))


def fades(length: int) -> Tensor:
    heights = torch.sin(math.pi * (torch.arange(length) + 0.5) / length)
    return heights / (heights + heights.roll(length // 2))


def widen(images: Tensor, rim: int) -> Tensor:
    return functional.pad(images, [rim] * 4, 'replicate')


def lanczos_matrices(side: int, window: Tensor) -> Tensor:
    """For each of 32 phases, from `side + 5` samples to `side`."""
    distances = torch.arange(side + 5.0) - 2 - torch.arange(side)[:, None] - torch.arange(32).view(-1, 1, 1) / 32
    taps = torch.sinc(distances) * torch.sinc(distances / 3) * (distances.abs() < 3)
    return taps / taps.sum(2, keepdim=True) * window[:, None]


MATRICES = {
    4: lanczos_matrices(4, torch.ones(4)),
    8: lanczos_matrices(8, torch.ones(8)),
    16: lanczos_matrices(16, torch.tensor([0, 0, 0.2, 0.4, 0.6, 0.8, 1, 1, 1, 1, 0.8, 0.6, 0.4, 0.2, 0, 0])),
}


class Interpolation(torch.autograd.Function):
    """Filters patches down and across. NumPy multiplies many small matrices ten times as fast as PyTorch."""

    @staticmethod
    def forward(context: Any, down: Tensor, patches: Tensor, across: Tensor) -> Tensor:
        context.taps = down.numpy(), across.numpy()
        return torch.from_numpy(down.numpy() @ patches.detach().numpy() @ across.numpy().swapaxes(-1, -2))

    @staticmethod
    def backward(context: Any, gradient: Tensor) -> Tuple[None, Tensor, None]:
        down, across = context.taps
        return None, torch.from_numpy(down.swapaxes(-1, -2) @ gradient.contiguous().numpy() @ across), None


def warp(images: Tensor, field: Tensor, overlapped: bool) -> Tensor:
    count, planes, size = images.shape[:3]
    block = size // field.shape[-1]
    side, rim = (2 * block, 1) if overlapped else (block, 0)
    steps = (widen(field, rim) * 4 * block).round().long()
    blocks = steps.shape[-1]
    corners = block * (torch.arange(blocks) - rim) - rim * block // 2 - 2
    reach = torch.arange(side + 5)
    columns = ((corners + (steps[:, 0] >> 5))[..., None] + reach).clamp(0, size - 1)
    rows = ((corners[:, None] + (steps[:, 1] >> 5))[..., None] + reach).clamp(0, size - 1)
    places = (rows[..., None] * size + columns[..., None, :]).view(count, 1, -1).expand(-1, planes, -1)
    patches = images.flatten(2).gather(2, places).view(count, planes, blocks, blocks, side + 5, side + 5)
    across, down = (MATRICES[side][steps[:, axis, None] & 31] for axis in (0, 1))
    moved = Interpolation.apply(down, patches, across)
    if not overlapped:
        return moved.transpose(3, 4).reshape(images.shape)
    return overlap(moved)[..., block // 2 : -block // 2, block // 2 : -block // 2]


def overlap(blocks: Tensor) -> Tensor:
    """Adds up blocks that lie half their side apart, where four of them meet."""
    half = blocks.shape[-1] // 2
    rows = blocks[:, :, 1:, :, :half] + blocks[:, :, :-1, :, half:]
    cells = rows[:, :, :, 1:, :, :half] + rows[:, :, :, :-1, :, half:]
    return cells.transpose(3, 4).flatten(4).flatten(2, 3)


def neighbours(images: Tensor, pattern: Pattern) -> Tensor:
    """The images moved by each offset and by its opposite, along a new second axis."""
    wide, size = widen(images, 5), images.shape[-1]
    offsets = [(5 + sign * x, 5 + sign * y) for x, y in pattern for sign in (1, -1)]
    return torch.stack([wide[..., y : y + size, x : x + size] for x, y in offsets], 1)


def steered_means(
    source: Tensor, guide: Tensor, variance: Tensor, shares: Tensor, slope: Tensor, pattern: Pattern
) -> Tensor:
    steps = neighbours(source, pattern) - source[:, None]
    with torch.no_grad():
        channels = steps if source.shape[1] == 1 else torch.cat([steps, neighbours(guide, pattern) - guide[:, None]], 2)
        squares = widen((channels.square() * shares[:, None]).sum(2), 2)
        size = source.shape[-1]
        squares = sum(squares[..., i : i + size] for i in range(1, 5)) + squares[..., :size]
        distances = sum(squares[..., i : i + size, :] for i in range(1, 5)) + squares[..., :size, :]
    scale = functional.interpolate(-slope / 25 / variance, scale_factor=4.0)
    weights = functional.hardtanh(torch.addcmul(1 + slope, distances, scale), 0, 1).square()
    return source + (weights[:, :, None] * steps).sum(1) / (1 + weights.sum(1, keepdim=True))


def wiener(source: Tensor, pilot: Tensor, coarse: Tensor, fine: Tensor, spectra: Tensor) -> Tensor:
    def transform(images: Tensor) -> Tensor:
        cells = widen(images, 4).unflatten(3, (-1, 4)).unflatten(2, (-1, 4)).transpose(3, 4)
        rows = torch.cat([cells[:, :, :, :-1], cells[:, :, :, 1:]], -1)
        return torch.cat([rows[:, :, :-1], rows[:, :, 1:]], -2).flatten(-2) @ DCT.T

    own, expected = transform(source), transform(pilot)
    parts = torch.stack([functional.avg_pool2d(widen(part, 1), 2, 1) for part in (coarse, fine)], -1)
    powers = (1 if source.shape[1] == 1 else 1.4) * spectra**1.2 * torch.exp(0.05 * (4 - RADII))
    noise = parts.flatten(2, 3) @ (powers[:, :, None] * torch.stack([COARSE_SHARES, 1 - COARSE_SHARES]))
    squares = expected.square()
    gains = squares / (squares + noise.view_as(own) + 1e-9)
    kept = ((4 * gains).clamp(max=0.55) * expected).lerp(own, gains)
    kept = torch.cat([expected[..., :1], kept[..., 1:]], -1)
    window = fades(8)
    return overlap((kept @ (DCT * torch.outer(window, window).flatten())).unflatten(-1, (8, 8)))


def smooth_blotches(images: Tensor, limit: Tensor, own_weight: Tensor) -> Tensor:
    means = functional.avg_pool2d(images, 4)
    steps = neighbours(means, BLOTCH_OFFSETS) - means[:, None]
    weights = (1 - steps.square().sum(2) / limit).relu().square()
    changes = (weights[:, :, None] * steps).sum(1) / (own_weight + weights.sum(1, keepdim=True))
    return images + functional.interpolate(changes, scale_factor=4.0, mode='bilinear')
