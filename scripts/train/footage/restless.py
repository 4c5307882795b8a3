"""Parts of a scene that change in ways that no motion vector follows, and are still no noise."""
import torch
from torch import Tensor

from chance import Chance
from footage.camera import HEIGHT, WIDTH, film, path_of
from pictures import blur, hills


def particles(chance: Chance, frames: int) -> Tensor:
    """How much of each pixel rain, spray or confetti hides."""
    count, speed = int(chance.scale(20, 900)), chance.scale(1, 30)
    velocity = speed * (chance.normal(2, 1, 1) + 0.5 * chance.normal(2, 1, count))
    x, y = (1000 * chance.normal(2, 1, count) + velocity * torch.arange(frames).view(-1, 1)).long()
    points = torch.zeros(frames, 1, HEIGHT, WIDTH)
    points[torch.arange(frames).view(-1, 1), 0, y % HEIGHT, x % WIDTH] = 1
    across = chance.scale(0.4, 1.5)
    down = across * chance.among([1, 1, 3, 6])
    return (blur(points, across, down) * across * down * chance.scale(1.5, 20)).clamp(0, 1)


def swarm(chance: Chance, clip: Tensor, cloth: Tensor) -> Tensor:
    """Confetti, rain, birds or a crowd: many things, plain or cut from `cloth`, that each go their own way."""
    width = round(chance.scale(1, 16))
    height = max(round(width * chance.scale(0.6, 2.5 if width > 2 else 14)), 2)
    across, down = WIDTH + width, HEIGHT + height
    count = min(round(chance.scale(0.03, 2) * across * down / (width * height)), 900)
    speed, tint, is_plain = chance.scale(0.7, 6), chance.between(0.2, 1), chance.odds(1.7 / width**0.5 - 0.3)
    drift, shade = chance.scale(0.2, 6) * chance.normal(2, 1), chance.among([None, chance.between(0, 1)])
    canvas = torch.zeros(len(clip), 3, down + height, across + width)
    canvas[..., height:down, width:across] = clip
    samples = canvas.numpy()
    for _ in range(count):
        top, left = chance.whole(0, cloth.shape[1] - height), chance.whole(0, cloth.shape[2] - width)
        colour = torch.full((3, 1, 1), shade) if shade else torch.rand(1, 1, 1).lerp(torch.rand(3, 1, 1), tint)
        look = (colour if is_plain else cloth[:, top : top + height, left : left + width]).numpy()
        path = 1000 * chance.normal(2, 1) + speed * (drift + chance.normal(2, 1)) * torch.arange(len(clip))
        for time, (x, y) in enumerate(path.long().T.tolist()):
            samples[time, :, y % down : y % down + height, x % across : x % across + width] = look
    softness = chance.scale(0.1, 0.7)
    return blur(canvas[..., height:down, width:across], softness, softness)


def waves(chance: Chance, clip: Tensor) -> Tensor:
    """Water or foliage, over all of the picture or a part: rough layers that sway, and slide through each other."""
    layers, finest, slope = chance.whole(1, 2), chance.scale(1.8, 6), chance.between(0, 0.6)
    squeeze, surface = chance.among([1, chance.between(1, 2.5)]), torch.zeros(len(clip), 1, HEIGHT, WIDTH)
    for _ in range(layers):
        sizes = [finest * step for step in (1, 2.5, 6, 15)]
        rough = torch.stack([hills(chance, 1, 384, 384, size) * size**slope for size in sizes]).sum(0)
        across, down = path_of(chance, len(clip), chance.scale(0.5, 4), layers == 1 or chance.odds(0.6))
        gusts = hills(chance, 2, HEIGHT + 12 * len(clip), WIDTH, chance.scale(2.5, 12)) * chance.scale(0.2, 2)
        gusts = gusts.unfold(1, HEIGHT, chance.whole(1, 12))[:, : len(clip)].transpose(2, 3)
        surface += film(chance, rough / rough.std(), across + gusts[0], squeeze * down + gusts[1]) / layers**0.5
    colour = chance.between(0.25, 0.6) + 0.1 * chance.normal(3, 1, 1)
    water = colour + chance.scale(0.04, 0.2) * surface * (1 + chance.between(0, 0.2) * chance.normal(3, 1, 1))
    cover = (10 * (hills(chance, 1, HEIGHT, WIDTH, 120) + chance.between(0, 3))).clamp(0, 1)
    return clip.lerp(water, cover * chance.among([1, 1, chance.between(0.5, 1)]))
