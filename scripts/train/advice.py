"""The advice network of kernels/steps/advice, trained through the whole chain for the least error in its result."""
from typing import List, Optional

import torch
from torch import Tensor, nn

from batches import Frame, draw_batch
from chain import Estimate, advance, backwards, finish, forwards
from chance import Chance
from descent import descend
from footage.clips import FRAMES, Clip
from probes import ROOT, probe
from soap import Soap
from weights import of_linear, write_layers

WEIGHTS = ROOT / 'kernels/steps/advice/weights.json'
CONTEXT, CLUES, ANSWERS = 18, 32, 24
# Squared errors that do not count, in a noisy clip and in a clean one, which could otherwise gain without end.
UNSEEN_ERROR, UNSEEN_HARM = 0.2, 1.0
# This share of the noise does not count either. Without it, flat crops would weigh far more than they do in a picture.
UNSEEN_NOISE = 0.3
# How much a change of the error from frame to frame counts, beside the error itself.
FLICKER = 0.1


class AdviceNetwork(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.context = nn.Linear(CONTEXT, 32)
        self.shift = nn.Linear(32, 32)
        self.first = nn.Linear(CLUES, 32)
        self.second = nn.Linear(32, 24)
        self.last = nn.Linear(24, ANSWERS)
        for layer in (self.first, self.second):
            nn.init.kaiming_normal_(layer.weight)
        # All factors start at 1.
        self.last.weight.data[:20] = self.last.bias.data[:20] = 0

    def forward(self, clues: Tensor, context: Tensor) -> Tensor:
        shift = self.shift(self.context(context).relu())[:, None, None]
        hidden = self.second((self.first(clues.permute(0, 2, 3, 1)) + shift).relu()).relu()
        return self.last(hidden).permute(0, 3, 1, 2)

    def save(self) -> None:
        write_layers(WEIGHTS, {name: of_linear(layer) for name, layer in self.named_children()})


def errors_of(frame: Frame, estimate: Estimate, is_fast: bool) -> Tensor:
    return torch.cat(
        [(result - clean).flatten(1) for result, clean in zip(finish(frame, estimate, is_fast), frame.clean)], 1
    )


def decibels(frame: Frame, squares: Tensor) -> Tensor:
    noise = torch.cat([(noisy - clean).flatten(1) for noisy, clean in zip(frame.noisy, frame.clean)], 1)
    unseen = torch.where(frame.is_clean, UNSEEN_HARM, UNSEEN_ERROR) + UNSEEN_NOISE * noise.square().mean(1)
    return 10 * (squares.mean(1) + unseen).log10().mean()


def run_forwards(network: AdviceNetwork, batch: List[Frame], is_fast: bool, traced: int) -> List[Estimate]:
    """Gradients go back through only the last `traced` frames."""
    estimates: List[Estimate] = []
    for time, frame in enumerate(batch):
        with torch.set_grad_enabled(torch.is_grad_enabled() and time >= len(batch) - traced):
            estimates.append(advance(network, frame, estimates[-1] if estimates else None, forwards(frame), is_fast))
    return estimates


def loss_without_delay(network: AdviceNetwork, batch: List[Frame], is_fast: bool) -> Tensor:
    estimates = run_forwards(network, batch, is_fast, 7)
    errors = [errors_of(frame, estimate, is_fast) for frame, estimate in list(zip(batch, estimates))[-2:]]
    return decibels(
        batch[0], sum(error.square() for error in errors) / len(errors) + FLICKER * (errors[0] - errors[-1]).square()
    )


def loss_with_future(network: AdviceNetwork, batch: List[Frame], depth: int) -> Tensor:
    now = len(batch) - 1 - depth
    own = run_forwards(network, batch[: now + 1], False, 3)[-1]
    future: Optional[Estimate] = None
    for time in range(len(batch) - 1, now - 1, -1):
        way = backwards(batch[min(time + 1, len(batch) - 1)])
        future = advance(network, batch[time], future, way, False, own if time == now else None)
    assert future
    return decibels(batch[0], errors_of(batch[now], future, False).square())


def draw_loss(network: AdviceNetwork, clips: List[List[Clip]], chance: Chance) -> Tensor:
    """One batch of each kind: a single frame, a run with no delay, and at times one that looks ahead."""
    videos, stills = clips
    single = draw_batch(stills if chance.odds(0.5) else videos, chance, 6, 1, 64)
    loss = 0.25 * loss_without_delay(network, single, chance.odds(0.2))
    if chance.odds(0.25):
        depth = chance.whole(2, 6)
        return loss + loss_with_future(network, draw_batch(videos, chance, 12, depth + chance.whole(1, 12), 64), depth)
    frames = chance.whole(2, 9) if chance.odds(0.4) else chance.whole(10, FRAMES)
    return loss + loss_without_delay(network, draw_batch(videos, chance, 12, frames, 64), chance.odds(0.3))


def train_advice(clips: List[Clip], steps: int, seed: int) -> None:
    network = AdviceNetwork()
    # The motion is that of a chain with no advice.
    network.save()
    probe('motion', clips)
    videos = [clip for clip in clips if clip.frames > 1]
    # Most footage is a camera's noise in a lossy stream, so such clips are drawn more often.
    coded_grain = [clip for clip in videos if clip.is_coded and clip.kind == 'grain']
    videos += 2 * coded_grain + [clip for clip in videos if clip.kind == 'sensor']
    kinds = [videos, [clip for clip in clips if clip.model == 'rgb']]
    chance = Chance(seed)
    descend(network, lambda: draw_loss(network, kinds, chance), steps, Soap(network.parameters(), 4e-3, 0.02))
    network.save()
