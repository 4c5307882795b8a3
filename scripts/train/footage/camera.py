"""Films a flat layer that moves."""
from typing import List

import torch
from torch import Tensor
from torch.nn import functional

from chance import Chance
from pictures import hills

WIDTH, HEIGHT = 192, 144
ROWS, COLUMNS = torch.meshgrid(torch.arange(HEIGHT) - HEIGHT / 2, torch.arange(WIDTH) - WIDTH / 2, indexing='ij')


def path_of(chance: Chance, frames: int, speed: float, wobbles: bool) -> List[Tensor]:
    """Where each pixel lies in a layer that drifts, shakes, turns and zooms. Wobble is water or leaves."""
    time = torch.arange(frames).view(-1, 1, 1) - frames / 2
    shake = chance.scale(0.02, 0.6) * chance.normal(2, frames, 1, 1).cumsum(1)
    drift = speed * (0.7 * chance.normal(2, 1, 1, 1) * time + shake)
    turn, zoom = 0.002 * speed * chance.normal(2, 1, 1, 1) * time
    places = torch.stack([COLUMNS * (1 + zoom) - ROWS * turn, ROWS * (1 + zoom) + COLUMNS * turn]) + drift
    if wobbles:
        size = chance.scale(4, 60)
        waves = hills(chance, 6, HEIGHT, WIDTH, size).view(3, 2, 1, HEIGHT, WIDTH)
        phase = chance.scale(0.15, 2) * time * (1 + 0.2 * waves[2].tanh())
        places = places + size * chance.scale(0.02, 0.2) * (waves[0] * phase.sin() + waves[1] * phase.cos())
    return list(places)


def film(chance: Chance, layer: Tensor, across: Tensor, down: Tensor, mode: str = 'bicubic') -> Tensor:
    height, width = layer.shape[1:]
    spare_x, spare_y = max(width - WIDTH, 0) // 2, max(height - HEIGHT, 0) // 2
    x, y = across + chance.whole(-spare_x, spare_x), down + chance.whole(-spare_y, spare_y)
    grid = torch.stack([(2 * x + 1 - width % 2) / width, (2 * y + 1 - height % 2) / height], -1)
    seen = functional.grid_sample(layer[None], grid.view(1, -1, WIDTH, 2), mode, 'reflection', False)
    return seen.view(len(layer), -1, HEIGHT, WIDTH).transpose(0, 1)
