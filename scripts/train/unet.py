"""The U-Net of kernels/denoise/learned, which corrects the result of `best`."""
from pathlib import Path
from typing import List, NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from chance import Chance
from descent import descend
from footage.camera import HEIGHT, WIDTH
from footage.clips import Clip
from probes import ROOT, probe
from soap import Soap
from weights import of_convolution, write_layers

WEIGHTS = ROOT / 'kernels/denoise/learned/weights.json'
# As in probe/cells.ts.
RECORDED_FRAMES = [0, 1, 8, 9, 14, 15, 19, 20]
CLUE_GAIN, SAMPLE_GAIN = 512, 64
# As in the kernels.
CLUES, CHANNELS, ANSWERS, CEILING, FADE, LEAST_LEFT = 32, 6, 16, 30, 32, 0.15
NAMES = ['enter', 'down1', 'across1', 'down2', 'across2', 'further2', 'leave2', 'up1', 'leave1', 'up0', 'answer']

# The side of a crop, in cells, and the crops in a batch.
SIDE, PAIRS, STILLS, PLAIN_STILLS = 32, 6, 1, 3
UNSEEN_ERROR, UNSEEN_HARM, FLICKER = 0.2, 1.0, 0.1
# Corrections are small, and steps of the usual size in the last layer would drown them.
ANSWER_SCALE = 0.06
# The network is too sure of itself on scenes that it has not seen, so only this much of each correction is kept.
TRUSTED_SHARE = 0.65


class UNet(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.layers = nn.ModuleList(nn.Conv2d(CLUES, ANSWERS if name == 'answer' else 32, 3, 1, 1) for name in NAMES)
        for layer in self.layers:
            nn.init.kaiming_normal_(layer.weight, 0.5)
            nn.init.zeros_(layer.bias)
        nn.init.zeros_(self.layers[-1].weight)

    def forward(self, clues: Tensor) -> Tensor:
        def through(first: int, count: int, cells: Tensor) -> Tensor:
            for layer in range(first, first + count):
                cells = functional.hardtanh(self.layers[layer](cells), 0, CEILING, True)
            return cells

        fine = through(0, 1, clues)
        medium = through(1, 2, functional.avg_pool2d(fine, 2))
        coarse = through(3, 1, functional.avg_pool2d(medium, 2))
        cells = through(6, 1, through(4, 2, coarse) + coarse)
        cells = through(7, 2, functional.interpolate(cells, scale_factor=2.0) + medium)
        cells = through(9, 1, functional.interpolate(cells, scale_factor=2.0) + fine)
        return ANSWER_SCALE * self.layers[-1](cells + fine)

    def save(self, path: Path = WEIGHTS) -> None:
        layers = dict(zip(NAMES, map(of_convolution, self.layers)))
        weights, biases = layers['answer']
        scale = ANSWER_SCALE * TRUSTED_SHARE
        write_layers(path, {**layers, 'answer': (scale * weights, scale * biases)})


def corrections(clues: Tensor, answers: Tensor) -> Tensor:
    """As `CORRECT`, with the units taken back from the figures."""
    differences = clues[:, CHANNELS : 4 * CHANNELS].unflatten(1, (3, CHANNELS))
    residuals, gates, shared = answers.split([CHANNELS, CHANNELS, 4], 1)
    gated = gates * differences[:, 0] + shared[:, [0, 0, 0, 0, 2, 2]] * differences[:, 1]
    gated = gated + shared[:, [1, 1, 1, 1, 3, 3]] * differences[:, 2]
    units = 8 * 8 ** (
        clues[:, 28:29, :1, :1] + clues[:, 29:30, :1, :1] * torch.tensor([0, 0, 0, 0, 1, 1]).view(-1, 1, 1)
    )
    left = LEAST_LEFT + (1 - LEAST_LEFT) * clues[:, 24:25]
    return units * left * (gated + residuals * (FADE * differences.abs().sum(1)).clamp(max=1))


class Example(NamedTuple):
    """A clip's recorded frames: the clues, and after them the error of `best`."""

    cells: np.ndarray
    # By frame: the mean squared error of `best`, and what does not count of it.
    errors: np.ndarray


def read_example(clip: Clip) -> Example:
    cells = np.fromfile(clip.path.with_suffix('.cells'), np.int16).reshape(
        -1, CLUES + CHANNELS, HEIGHT // 2, WIDTH // 2
    )
    luma, chroma = (planes[RECORDED_FRAMES[: len(cells)]].float() for planes in clip.planes('.clean'))
    folded = [functional.pixel_unshuffle(luma, 2), functional.adaptive_avg_pool2d(chroma, cells.shape[2:])]
    cells[:, CLUES:] -= (SAMPLE_GAIN * torch.cat(folded, 1)).round().short().numpy()
    errors = np.square(cells[:, CLUES:] / np.float32(SAMPLE_GAIN)).mean((1, 2, 3))
    return Example(cells, errors + (UNSEEN_HARM if clip.kind == 'none' else UNSEEN_ERROR))


def crop(example: Example, chance: Chance) -> Example:
    """A pair of frames, or the only one, turned any of eight ways. Luma's four channels turn with it."""
    first = 2 * chance.whole(0, (len(example.cells) - 1) // 2)
    top, left = 4 * chance.whole(0, (HEIGHT // 2 - SIDE) // 4), 4 * chance.whole(0, (WIDTH // 2 - SIDE) // 4)
    cells, order = example.cells[first : first + 2, :, top : top + SIDE, left : left + SIDE], np.arange(4).reshape(2, 2)
    for axis in (-1, -2):
        if chance.odds(0.5):
            cells, order = np.flip(cells, axis), np.flip(order, axis)
    if chance.odds(0.5):
        cells, order = cells.swapaxes(-1, -2), order.T
    layers = np.arange(CLUES + CHANNELS)
    for start in (0, 6, 12, 18, CLUES):
        layers[start : start + 4] = start + order.flatten()
    return Example(cells[:, layers], example.errors[first : first + 2])


def draw_loss(network: UNet, kinds: List[List[Example]], chance: Chance) -> Tensor:
    """About the mean change, in dB, that the network makes to the error of a whole frame."""
    chosen = [chance.among(kind) for kind, count in zip(kinds, (PAIRS, STILLS, PLAIN_STILLS)) for _ in range(count)]
    cells, wholes = (torch.from_numpy(np.concatenate(parts)) for parts in zip(*(crop(one, chance) for one in chosen)))
    clues, before = cells[:, :CLUES] * (1 / CLUE_GAIN), cells[:, CLUES:] * (1 / SAMPLE_GAIN)

    def decibels(errors: Tensor) -> Tensor:
        changes = (errors[: 2 * PAIRS : 2] - errors[1 : 2 * PAIRS : 2]).square().mean((1, 2, 3))
        flicker = functional.pad(changes.repeat_interleave(2), [0, STILLS + PLAIN_STILLS])
        return 20 * (errors.square().mean((1, 2, 3)) + FLICKER * flicker + wholes).log10().mean()

    return decibels(before + corrections(clues, network(clues))) - decibels(before)


def train_unet(clips: List[Clip], plain_stills: List[Clip], steps: int, seed: int) -> None:
    probe('cells', clips + plain_stills)
    groups = [[clip for clip in clips if clip.frames > 1], [clip for clip in clips if clip.frames == 1], plain_stills]
    kinds = [list(map(read_example, group)) for group in groups]
    network, chance = UNet(), Chance(seed)
    descend(network, lambda: draw_loss(network, kinds, chance), steps, Soap(network.parameters(), 4e-3, 0.02))
    network.save()
