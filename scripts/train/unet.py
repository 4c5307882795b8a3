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
RECORDED_FRAMES = [0, 3, 6, 7, 9, 12, 16]
FIRST_OF_PAIR = 2
CLUE_GAIN, SAMPLE_GAIN = 512, 64
# As in the kernels.
CLUES, CHANNELS, ANSWERS, CEILING, FADE, LEAST_LEFT = 48, 6, 16, 30, 16, 0.15
SHARE_LEFT, UNITS, WIDTH_OF_LAYER = 36, 40, 32
NAMES = ['enter', 'down1', 'across1', 'down2', 'across2', 'further2', 'leave2', 'up1', 'leave1', 'up0', 'answer']

# The side of a crop, in cells, and the crops in a batch.
SIDE, PAIRS, SINGLES, BRIEFS, PLAIN_STILLS = 32, 2, 6, 3, 4
UNSEEN_ERROR, UNSEEN_HARM, FLICKER = 0.2, 1.0, 0.4
# Corrections are small, and steps of the usual size in the last layer would drown them.
ANSWER_SCALE = 0.06


class UNet(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        widths = [CLUES, *[WIDTH_OF_LAYER] * (len(NAMES) - 1), ANSWERS]
        self.layers = nn.ModuleList(nn.Conv2d(inputs, outputs, 3, 1, 1) for inputs, outputs in zip(widths, widths[1:]))
        for layer in self.layers:
            nn.init.kaiming_normal_(layer.weight, 0.5)
            nn.init.zeros_(layer.bias)
        nn.init.zeros_(self.layers[-1].weight)

    def forward(self, clues: Tensor) -> Tensor:
        def through(first: int, count: int, cells: Tensor) -> Tensor:
            for layer in range(first, first + count):
                cells = functional.hardtanh(self.layers[layer](cells), 0, CEILING, True)
            return cells

        # This layout is a seventh faster on a processor.
        fine = through(0, 1, clues.contiguous(memory_format=torch.channels_last))
        medium = through(1, 2, functional.avg_pool2d(fine, 2))
        coarse = through(3, 1, functional.avg_pool2d(medium, 2))
        cells = through(6, 1, through(4, 2, coarse) + coarse)
        cells = through(7, 2, functional.interpolate(cells, scale_factor=2.0) + medium)
        cells = through(9, 1, functional.interpolate(cells, scale_factor=2.0) + fine)
        return ANSWER_SCALE * self.layers[-1](cells + fine)

    def save(self, path: Path = WEIGHTS) -> None:
        layers = dict(zip(NAMES, map(of_convolution, self.layers)))
        weights, biases = layers['answer']
        write_layers(path, {**layers, 'answer': (ANSWER_SCALE * weights, ANSWER_SCALE * biases)})


def corrections(clues: Tensor, answers: Tensor) -> Tensor:
    """As `CORRECT`, with the units taken back from the figures."""
    differences = clues[:, CHANNELS:SHARE_LEFT].unflatten(1, (-1, CHANNELS))
    residuals, luma_gates, chroma_gates = answers.contiguous().split([CHANNELS, 5, 5], 1)
    left = LEAST_LEFT + (1 - LEAST_LEFT) * clues[:, SHARE_LEFT, None]
    units = 8 * 8 ** clues[:, UNITS : UNITS + 2, :1, :1].cumsum(1)
    groups = []
    for group, (channels, gates) in enumerate([(slice(0, 4), luma_gates), (slice(4, 6), chroma_gates)]):
        own = differences[:, :, channels]
        fade = (FADE * own[:, [0, 2]].abs().sum((1, 2))).clamp(max=1)[:, None]
        groups.append(units[:, group, None] * left * fade * (residuals[:, channels] + (gates[:, :, None] * own).sum(1)))
    return torch.cat(groups, 1)


class Example(NamedTuple):
    """A clip's recorded frames: the clues, and after them the error of `best`."""

    cells: np.ndarray
    # By frame: the mean squared error of `best`, and what does not count of it.
    errors: np.ndarray


def read_example(clip: Clip) -> Example:
    cells = np.fromfile(clip.path.with_suffix('.cells'), np.int16).reshape(
        -1, CLUES + CHANNELS, HEIGHT // 2, WIDTH // 2
    )
    recorded = [frame for frame in RECORDED_FRAMES if frame < clip.frames - 1] + [clip.frames - 1]
    luma, chroma = (planes[recorded].float() for planes in clip.planes('.clean'))
    folded = [functional.pixel_unshuffle(luma, 2), functional.adaptive_avg_pool2d(chroma, cells.shape[2:])]
    cells[:, CLUES:] -= (SAMPLE_GAIN * torch.cat(folded, 1)).round().short().numpy()
    errors = np.square(cells[:, CLUES:] / np.float32(SAMPLE_GAIN)).mean((1, 2, 3))
    return Example(cells, errors + (UNSEEN_HARM if clip.kind == 'none' else UNSEEN_ERROR))


def crop(example: Example, chance: Chance, is_pair: bool) -> Example:
    """A frame or the pair, turned any of eight ways. Luma's four channels turn with it."""
    first = FIRST_OF_PAIR if is_pair else chance.whole(0, len(example.cells) - 1)
    frames = slice(first, first + 1 + is_pair)
    top, left = 4 * chance.whole(0, (HEIGHT // 2 - SIDE) // 4), 4 * chance.whole(0, (WIDTH // 2 - SIDE) // 4)
    cells, order = example.cells[frames, :, top : top + SIDE, left : left + SIDE], np.arange(4).reshape(2, 2)
    for axis in (-1, -2):
        if chance.odds(0.5):
            cells, order = np.flip(cells, axis), np.flip(order, axis)
    if chance.odds(0.5):
        cells, order = cells.swapaxes(-1, -2), order.T
    layers = np.arange(CLUES + CHANNELS)
    for start in (*range(0, SHARE_LEFT, CHANNELS), CLUES):
        layers[start : start + 4] = start + order.flatten()
    return Example(cells[:, layers], example.errors[frames])


def draw_loss(network: UNet, kinds: List[List[Example]], chance: Chance) -> Tensor:
    """About the mean change, in dB, that the network makes to the error of a whole frame."""
    clips, briefs, plain_stills = kinds
    singles = [clips] * SINGLES + [briefs] * BRIEFS + [plain_stills] * PLAIN_STILLS
    crops = [crop(chance.among(clips), chance, True) for _ in range(PAIRS)]
    crops += [crop(chance.among(kind), chance, False) for kind in singles]
    cells, wholes = (torch.from_numpy(np.concatenate(parts)) for parts in zip(*crops))
    clues, before = cells[:, :CLUES] * (1 / CLUE_GAIN), cells[:, CLUES:] * (1 / SAMPLE_GAIN)

    def decibels(errors: Tensor) -> Tensor:
        changes = (errors[: 2 * PAIRS : 2] - errors[1 : 2 * PAIRS : 2]).square().mean((1, 2, 3))
        flicker = functional.pad(changes.repeat_interleave(2), [0, len(singles)])
        return 20 * (errors.square().mean((1, 2, 3)) + FLICKER * flicker + wholes).log10().mean()

    return decibels(before + corrections(clues, network(clues))) - decibels(before)


def train_unet(clips: List[Clip], plain_stills: List[Clip], steps: int, seed: int) -> None:
    probe('cells', clips + plain_stills)
    long = [clip for clip in clips if clip.frames > RECORDED_FRAMES[FIRST_OF_PAIR + 1]]
    groups = [long, [clip for clip in clips if clip not in long], plain_stills]
    kinds = [list(map(read_example, group)) for group in groups]
    network, chance = UNet(), Chance(seed)
    descend(network, lambda: draw_loss(network, kinds, chance), steps, Soap(network.parameters(), 3e-3, 0.02))
    network.save()
