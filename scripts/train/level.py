"""The noise network of kernels/steps/noise/fit.ts: how much of a block's power, band by band, is noise."""
import math
from typing import List, NamedTuple

import torch
from torch import Tensor, nn

from descent import descend
from footage.clips import Clip
from probes import ROOT, probe
from soap import Soap
from weights import of_linear, write_layers

# As probe/clues.ts writes them.
CONTEXT, CLUES, SITE, BLOCKS = 74, 33, 5, 192
WIDTH = 40
# Ten bands and the fresh variance, in rows that come in fours.
ANSWERS, OUTPUTS = 11, 12
# Less noise than this is not worth telling from none.
LEAST_POWER = 0.05

ONE_AXIS = torch.cos(math.pi * torch.arange(8)[:, None] * (torch.arange(8) + 0.5) / 8) / 2
ONE_AXIS[0] /= math.sqrt(2)
DCT = torch.kron(ONE_AXIS, ONE_AXIS)
GROUPS = torch.tensor([0, 0, 1, 1, 2, 2, 2, 2])
BAND_OF = torch.cat([torch.tensor([9]), (3 * GROUPS[:, None] + GROUPS).flatten()[1:]])
BAND_MEANS = nn.functional.normalize(nn.functional.one_hot(BAND_OF).float(), 1, 0)
# Where each figure goes when the picture is turned on its side.
TURNED_BANDS = [0, 3, 6, 1, 4, 7, 2, 5, 8]
TURNED_CLUES = [*TURNED_BANDS, *(9 + band for band in TURNED_BANDS), *range(18, CLUES)]
TURNED_CONTEXT = [*(3 * clue + share for clue in TURNED_CLUES[:21] for share in range(3)), *range(63, CONTEXT)]


class Fits(NamedTuple):
    context: Tensor
    clues: Tensor
    # Both in units of the fit's base level.
    noise: Tensor
    least: Tensor


def blocks_at(plane: Tensor, time: Tensor, x: Tensor, y: Tensor) -> Tensor:
    height, width = plane.shape[1:]
    rows = (y - 4).clamp(0, height - 8)[:, None, None] + torch.arange(8)[:, None]
    columns = (x - 4).clamp(0, width - 8)[:, None, None] + torch.arange(8)
    return plane[time[:, None, None], rows, columns].flatten(1).float() @ DCT.T


def without_lost_detail(error: Tensor, clean: Tensor) -> Tensor:
    """A codec's error is partly detail that it dropped. That is no noise, and counting it would only blur more."""
    spread = (error.square().mean(0) @ BAND_MEANS).sqrt()[BAND_OF] + 1e-3
    classes = BAND_OF * 5 + (clean.abs() / spread).log2().add(2).clamp(0, 4).long()
    shared, own = (torch.zeros(50).index_add(0, classes.flatten(), (clean * by).flatten()) for by in (error, clean))
    lost = (-shared / (own + 1e-3)).clamp(0, 1)
    lost[45:] = 0
    return error + lost[classes] * clean


def true_noise(clip: Clip, clean: Tensor, noisy: Tensor, sites: Tensor, shift: int) -> Tensor:
    time, x, y, dx, dy = sites.long().T
    time = torch.cat([time, (time - 1).clamp(min=0)])
    place = (time, torch.cat([x, x + dx]) >> shift, torch.cat([y, y + dy]) >> shift)
    truth = blocks_at(clean, *place)
    error = blocks_at(noisy, *place) - truth
    now, before = (without_lost_detail(error, truth) if clip.is_coded else error).chunk(2)
    return torch.cat([now.square() @ BAND_MEANS, (now - before).square().mean(1, keepdim=True) / 2], 1)


def read_fits(clips: List[Clip]) -> Fits:
    probe('clues', clips)
    fits = []
    for clip in clips:
        clean, noisy = (
            [*planes[0].unbind(1), *planes[1].unbind(1)] for planes in map(clip.planes, ('.clean', '.noisy'))
        )
        for record in clip.floats('.clues').view(-1, 2 + CONTEXT + BLOCKS * (SITE + CLUES)):
            plane, base, blocks = int(record[0]), 2 ** record[1], record[2 + CONTEXT :].view(BLOCKS, -1)
            shift = int(plane > 0 and clip.model == 'yuv')
            noise = true_noise(clip, clean[plane], noisy[plane], blocks[:, :SITE], shift)
            fits.append((record[2 : 2 + CONTEXT], blocks[:, SITE:], noise / base, LEAST_POWER / base))
    return Fits(*map(torch.stack, zip(*fits)))


class LevelNetwork(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.context = nn.Linear(CONTEXT, 64)
        self.shift = nn.Linear(64, WIDTH)
        self.first = nn.Linear(CLUES, WIDTH)
        self.second = nn.Linear(WIDTH, WIDTH)
        self.last = nn.Linear(WIDTH, OUTPUTS)

    def forward(self, context: Tensor, clues: Tensor) -> Tensor:
        shift = self.shift(self.context(context).relu())
        levels = self.last(self.second((self.first(clues) + shift[:, None]).relu()).relu())
        return levels[..., :ANSWERS].clamp(-20, 20).exp2()


def misfit(network: LevelNetwork, fits: Fits) -> Tensor:
    """The Itakura-Saito divergence, whose best answer is the mean: for each block, and for the mean of all."""
    least = fits.least.view(-1, 1, 1)
    found, truth = network(fits.context, fits.clues) + least, fits.noise + least
    compared = fits.context[:, -3]
    weights = torch.cat([torch.ones(len(compared), ANSWERS - 1), compared[:, None]], 1)
    by_block = (truth / found + found.log()).mean(1) - truth.log().mean(1)
    # Where the clues leave a doubt, this term favours the middle answer. The mean would find noise in clean pictures.
    overall = ((found.mean(1) / truth.mean(1)).log().square() + 0.003).sqrt()
    return (weights * (0.5 * by_block + overall)).mean()


def draw_fits(fits: Fits, count: int) -> Fits:
    """Luma matters most, so it is drawn twice as often. All is shaken, or the network would learn to know each clip."""
    chosen = torch.multinomial(2 - fits.context[:, -2], count, True)
    blocks = slice(int(torch.randint(8, (1,))), None, 8)
    context, clues, noise = fits.context[chosen], fits.clues[:, blocks][chosen], fits.noise[:, blocks][chosen]
    if torch.rand(1) < 0.25:
        context, clues, noise = context[:, TURNED_CONTEXT], clues[..., TURNED_CLUES], noise[..., TURNED_BANDS + [9, 10]]
    context[:, :-5] += 0.09 * torch.rand(count, 1) * torch.randn(count, CONTEXT - 5) * (context[:, :-5] != 0)
    context[:, -5:-3] += torch.tensor([0.15, 0.05]) * torch.randn(count, 2)
    return Fits(context, clues, noise, fits.least[chosen])


def train_level(fits: Fits, steps: int) -> None:
    network = LevelNetwork()
    descend(network, lambda: misfit(network, draw_fits(fits, 128)), steps, Soap(network.parameters(), 3e-3, 0.12))
    layers = {name: of_linear(layer) for name, layer in network.named_children()}
    write_layers(ROOT / 'kernels/steps/noise/weights.json', layers)
