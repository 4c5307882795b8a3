"""Small operations on clips, which are tensors of frames, planes, rows and columns."""
import math

import torch
from torch import Tensor
from torch.nn import functional

from chance import Chance

RGB_TO_YUV = torch.tensor([[65.5, 128.6, 25.0], [-37.8, -74.2, 112.0], [112.0, -93.8, -18.2]])
YUV_BLACK = torch.tensor([16.0, 128.0, 128.0]).view(1, 3, 1, 1)
# As TO_OPPONENT in kernels/steps/planes/opponent.ts, from G, B and R.
GBR_TO_OPPONENT = torch.tensor([[1.0, 1, 1], [0, -1, 1], [2, -1, -1]]) / torch.tensor([[9.0], [6], [18]]).sqrt()


def mix_planes(matrix: Tensor, clip: Tensor) -> Tensor:
    return (matrix @ clip.flatten(2)).view(clip.shape)


def to_yuv(rgb: Tensor) -> Tensor:
    """From 0..1 to limited range."""
    return mix_planes(RGB_TO_YUV, rgb) + YUV_BLACK


def to_rgb(yuv: Tensor) -> Tensor:
    return mix_planes(RGB_TO_YUV.inverse(), yuv - YUV_BLACK)


def blur_matrix(size: int, sigma: float) -> Tensor:
    places = torch.arange(size)
    weights = torch.exp(-(((places[:, None] - places) / max(sigma, 1e-2)) ** 2).clamp(max=100) / 2)
    weights = weights * (weights > 1e-6)
    return weights / weights.sum(1, keepdim=True)


def blur(clip: Tensor, across: float, down: float) -> Tensor:
    return blur_matrix(clip.shape[-2], down) @ (clip @ blur_matrix(clip.shape[-1], across).T)


def hills(chance: Chance, count: int, height: int, width: int, size: float) -> Tensor:
    """Smooth random fields of about unit variance, with features `size` pixels wide."""
    knots = chance.normal(1, count, math.ceil(height / size) + 1, math.ceil(width / size) + 1)
    return functional.interpolate(knots, (height, width), mode='bicubic', align_corners=True)[0]
