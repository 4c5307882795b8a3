"""The recursion of `denoise` again, in a form that gradients can pass. See kernels/steps/temporal and advice."""
from typing import Callable, List, NamedTuple, Optional

import torch
from torch import Tensor
from torch.nn import functional

from batches import Frame
from spatial import FOUR, SIX, WIDE_FOUR, smooth_blotches, steered_means, warp, widen, wiener

# From the clues and the context to the answers.
Advisor = Callable[[Tensor, Tensor], Tensor]

# As RECURSION: fine weight and threshold, coarse weight and threshold, and luma's share.
TUNING = [(1.1, 1.1, 2.2, 1.5, 0), (0.3, 1.1, 1.1, 2, 0.1)]
PLANES = [slice(0, 1), slice(1, 3)]
UNKNOWN, RENEWED = 5, 0.3


class Estimate(NamedTuple):
    images: List[Tensor]
    # By cell, relative to the noise's.
    variances: List[Tensor]
    factors: List[Tensor]
    memory: Tensor


class Transition(NamedTuple):
    field: Tensor
    gain: Tensor
    offset: Tensor
    is_start: Tensor
    is_repeat: Tensor
    renewal: Tensor


def forwards(frame: Frame) -> Transition:
    gain, offset = frame.figures[:, :, 3], frame.figures[:, :, 4]
    return Transition(frame.field, gain, offset, frame.is_start, frame.is_repeat, frame.description[:, -1:])


def backwards(frame: Frame) -> Transition:
    """From `frame` to the one before it."""
    way = forwards(frame)
    return way._replace(field=frame.back_field, gain=1 / way.gain, offset=-way.offset / way.gain)


def resized(images: Tensor, size: int) -> Tensor:
    ratio = images.shape[-1] // size
    return (
        images
        if ratio == 1
        else functional.avg_pool2d(images, ratio)
        if ratio
        else functional.interpolate(images, size)
    )


def smoothed(images: Tensor, spread: float) -> Tensor:
    wide = widen(images, 1)
    rows = wide[..., 1:-1].add(wide[..., 2:] + wide[..., :-2], alpha=spread)
    return rows[..., 1:-1, :].add(rows[..., 2:, :] + rows[..., :-2, :], alpha=spread) / (1 + 2 * spread) ** 2


def follow(images: Tensor, field: Tensor, is_start: Tensor, otherwise: float) -> Tensor:
    size = images.shape[-1]
    moves = (resized(field, size) * size / field.shape[-1] / 8).round().long()
    x, y = moves[:, :1] + torch.arange(size), moves[:, 1:] + torch.arange(size)[:, None]
    known = (x >= 0) & (x < size) & (y >= 0) & (y < size) & (is_start == 0)
    places = ((y * size + x) * known).flatten(2).expand(-1, images.shape[1], -1)
    return torch.where(known, images.flatten(2).gather(2, places).view_as(images), otherwise)


@torch.no_grad()
def residuals(frame: Tensor, prediction: Tensor, variances: Tensor) -> Tensor:
    """The four figures, and each plane's lean. Gradients through them are slow, and only unsettle the training."""
    errors, cells = frame - prediction, variances.shape[-1]
    spreads = [(part - resized(resized(part, cells), part.shape[-1])).square() for part in (frame, prediction)]
    squares = [errors.square(), smoothed(errors, 1).square(), *spreads]
    figures = [(resized(part, cells) / variances).mean(1, keepdim=True) for part in squares]
    return torch.cat([*figures, resized(errors, cells) / variances.sqrt()], 1)


def gather_clues(frame: Frame, seen: List[Tensor], field: Tensor, variances: List[Tensor], memory: Tensor) -> Tensor:
    blocks = field.shape[-1]
    luma, chroma = (resized(figures, blocks) for figures in seen)
    here = [luma, chroma]
    around = [smoothed(means, 1) for means in here]
    scales = torch.tensor([1.0, 9, 1, 1]).view(4, 1, 1)

    def squares(parts: Tensor, scale: float = 1) -> Tensor:
        return scale * parts.square().sum(1, keepdim=True)

    brightness, noise = resized(frame.noisy[0], blocks), resized(frame.variances[0], blocks)
    contrast = squares(functional.unfold(widen(brightness, 1), 3).unflatten(2, (blocks, blocks)) - brightness, 1 / 9)
    ratios = [means[:, :4] * scales for means in (luma, around[0], chroma, around[1])]
    ratios += [squares(means[:, 4:], scale) for means, scale in zip(here + around, (64, 8, 576, 72))]
    ratios += [squares(memory[:, 4:], 256), contrast / noise, *variances, noise / 16]
    ratios += [squares(field), squares(field - smoothed(field, 1))]
    return torch.cat([(torch.cat(ratios, 1) + 1 / 32).log2() / 3, brightness / 64 - 2, memory[:, :4]], 1)


def advance(
    advisor: Advisor,
    frame: Frame,
    history: Optional[Estimate],
    way: Transition,
    is_fast: bool,
    own: Optional[Estimate] = None,
) -> Estimate:
    """One step. With `own`, it is that estimate of the frame that meets the history."""
    sources = own.images if own else frame.noisy
    is_start = way.is_start if history else torch.ones_like(way.is_start)
    is_repeat, field = way.is_repeat * (1 - is_start) * (own is None), way.field * (1 - is_start)
    if history is None:
        history = Estimate(sources, frame.variances, [], torch.zeros(len(field), 5, *field.shape[2:]))
        predictions = sources
    else:
        moved = [warp(images, field, group == 0 and not is_fast) for group, images in enumerate(history.images)]
        lit = [images * way.gain[:, planes] + way.offset[:, planes] for images, planes in zip(moved, PLANES)]
        predictions = [images.lerp(source, is_start) for images, source in zip(lit, sources)]
    seen = list(map(residuals, sources, predictions, frame.variances))

    observed = own.variances if own else [torch.ones_like(figures[:, :1]) for figures in seen]
    memory = own.memory if own else follow(history.memory, field, is_start, 0)
    memory = torch.cat([memory[:, :4], memory[:, 4:].lerp(resized(seen[0][:, 4:], field.shape[-1]), RENEWED)], 1)
    by_block = [follow(history.variances[0][..., ::2, ::2], field, is_start, UNKNOWN), observed[0][..., ::2, ::2]]
    modes = torch.tensor([own is not None, is_fast, sources[0].shape[-1] == sources[1].shape[-1]]).expand(len(field), 3)
    renewal = way.renewal * (1 - is_start.flatten(1))
    context = torch.cat([frame.description[:, :-1], renewal, is_start.flatten(1), is_repeat.flatten(1), modes], 1)
    answers = advisor(gather_clues(frame, seen, field, by_block, memory), context)
    memory = torch.cat([memory[:, :4].lerp(2 * functional.softsign(answers[:, 20:]), RENEWED), memory[:, 4:]], 1)

    result = Estimate([], [], [], memory)
    change = torch.zeros_like(observed[0])
    for group, (fine_weight, fine_threshold, coarse_weight, coarse_threshold, luma_share) in enumerate(TUNING):
        cells = seen[group].shape[-1]
        factors = resized(answers[:, 10 * group : 10 * group + 10].clamp(-8, 8).exp2(), cells)
        on_fine, on_coarse, on_change, on_drift, on_carry = factors[:, :5].split(1, 1)
        coarseness = frame.figures[:, PLANES[group], 2].mean(1, keepdim=True)
        predicted = follow(history.variances[group][:, :1], field, is_start, UNKNOWN)
        expected = predicted + observed[group]
        fine = (smoothed(seen[group][:, :1], 0.4) - on_fine * fine_threshold * expected).relu()
        coarse = (
            smoothed(seen[group][:, 1:2], 0.6) - on_coarse * (coarse_threshold * coarseness / 9) * expected
        ).relu()
        change = on_change * (
            (fine_weight * fine + coarse_weight * coarse) * coarseness**-0.65 + luma_share * resized(change, cells)
        )
        doubt = (1 - is_repeat) * (predicted + 0.05 * on_drift) + change
        kept = (1 - is_start) * observed[group] / (doubt + observed[group])
        result.variances.append(
            kept.square() * (predicted + 0.45 * on_carry * change) + (1 - kept).square() * observed[group]
        )
        result.images.append(
            sources[group].lerp(predictions[group], functional.interpolate(kept, scale_factor=4.0, mode='bilinear'))
        )
        result.factors.append(factors[:, 5:])
    return result


def finish(frame: Frame, estimate: Estimate, is_fast: bool) -> List[Tensor]:
    """The spatial filters."""
    luma, u, v = (frame.figures[:, :, 0] + 1e-3).split(1, 1)
    shares = [torch.full_like(luma, 1 / 2), torch.cat([torch.full_like(u, 1 / 4), u / v / 4, 0.3 * u / luma], 1)]
    results = []
    for group, source in enumerate(estimate.images):
        planes = PLANES[group]
        floor = 0.025 + 0.6 * frame.figures[:, planes, 1].mean(1, keepdim=True)
        left = frame.variances[group] * (floor + (1 - floor) * estimate.variances[group])
        on_means, on_coarse, on_fine, on_range, on_own = estimate.factors[group].split(1, 1)
        slope = 1 / ((1.6, 5)[group] * frame.figures[:, group, 2, None].sqrt())
        pattern = FOUR if is_fast else (SIX, WIDE_FOUR)[group]
        guide = resized(estimate.images[0].detach(), source.shape[-1])
        result = steered_means(source, guide, on_means * left[:, :1], shares[group], slope, pattern)
        if not is_fast:
            result = wiener(source, result, on_coarse * left, on_fine * left, frame.spectra[:, planes])
        results.append(smooth_blotches(result, on_range * left[:, :1], 8 * on_own))
    return results
