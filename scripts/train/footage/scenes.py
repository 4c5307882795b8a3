"""Clean clips: real footage, and photographs set in motion. They are RGB from 0 to 1."""
import math
import string
import subprocess
from pathlib import Path
from typing import List

import numpy as np
import torch
from PIL import Image, ImageDraw
from torch import Tensor
from torch.nn import functional

from chance import Chance
from footage.camera import HEIGHT, ROWS, WIDTH, film, path_of
from footage.restless import particles, swarm, waves
from pictures import blur, hills

PHOTO_TYPES = {'.jpg', '.jpeg', '.png', '.webp'}
VIDEO_TYPES = {'.mp4', '.webm', '.mkv', '.mov', '.y4m'}
# Footage is scaled down to this, which takes out most of its own noise and coding.
FOOTAGE_WIDTH, FOOTAGE_HEIGHT, FOOTAGE_FRAMES = 448, 256, 400
CLUTTERED_SHARE, STILL_CAMERA_SHARE, WAVES_SHARE, SWARM_SHARE = 0.17, 0.3, 0.07, 0.08
SKY_SHARE, ROUGH_SHARE, ALIASED_SHARE, SOFT_COLOUR_SHARE = 0.1, 0.25, 0.4, 0.6
# Pictures are cut to this, which leaves a moving camera some room.
BACKDROP_SIDE = 288
LUMA_SHARES = torch.tensor([0.299, 0.587, 0.114]).view(3, 1, 1)


def read_photo(path: Path) -> Image.Image:
    photo = Image.open(path).convert('RGB')
    photo.thumbnail((1100, 1100), Image.LANCZOS)
    return photo


def read_footage(path: Path) -> np.ndarray:
    size = f'{FOOTAGE_WIDTH}:{FOOTAGE_HEIGHT}'
    scale = f'scale={size}:force_original_aspect_ratio=increase:flags=lanczos,crop={size}'
    command = ['ffmpeg', '-v', 'error', '-i', str(path), '-vf', scale, '-frames:v', str(FOOTAGE_FRAMES)]
    data = subprocess.check_output([*command, '-pix_fmt', 'rgb24', '-f', 'rawvideo', '-'])
    return np.frombuffer(data, np.uint8).reshape(-1, FOOTAGE_HEIGHT, FOOTAGE_WIDTH, 3)


def as_tensor(picture: Image.Image) -> Tensor:
    return torch.from_numpy(np.array(picture)).permute(2, 0, 1) / 255


def lettering(chance: Chance, picture: Image.Image, lines: int) -> Image.Image:
    draw = ImageDraw.Draw(picture)
    for _ in range(lines):
        words = ''.join(chance.among(string.ascii_letters + '0123456789    ') for _ in range(chance.whole(8, 40)))
        corner = (chance.whole(-20, picture.width - 30), chance.whole(0, picture.height - 10))
        draw.text(corner, words, fill=(chance.among([10, 250]),) * 3)
    return picture


def heap_of_shapes(chance: Chance) -> Image.Image:
    """Shapes of every size that hide each other: sharper and busier than most photographs."""
    picture = Image.new('RGB', (768, 768), (128, 128, 128))
    draw = ImageDraw.Draw(picture)
    smallest, contrast = chance.scale(2, 12), chance.scale(25, 127)
    for _ in range(int(min(150000 / smallest**2, 9000))):
        x, y, grey = chance.between(0, 768), chance.between(0, 768), chance.between(-1, 1)
        radius = min(smallest / math.sqrt(chance.between(1e-4, 1)), 200)
        colour = tuple(int(128 + contrast * (0.75 * grey + chance.between(-0.25, 0.25))) for _ in range(3))
        shape = draw.ellipse if chance.odds(0.6) else draw.rectangle
        shape((x - radius, y - radius * chance.between(0, 1), x + radius, y + radius), fill=colour)
    return picture


def busy_part(chance: Chance, photo: Image.Image) -> Image.Image:
    """A square of it, scaled down and turned. Much of a photograph is blurred, so the busiest of a few is taken."""
    parts = []
    for _ in range(chance.among([1, 3, 5])):
        side = min(int(BACKDROP_SIDE / chance.scale(0.27, 0.95)), *photo.size)
        left, top = chance.whole(0, photo.width - side), chance.whole(0, photo.height - side)
        parts.append(photo.resize((BACKDROP_SIDE,) * 2, Image.LANCZOS, (left, top, left + side, top + side)))
    part = max(parts, key=lambda one: np.abs(np.diff(np.array(one.convert('L'), np.float32))).mean())
    return part.rotate(90 * chance.whole(0, 3))


def repainted(chance: Chance, picture: Tensor) -> Tensor:
    """A hundred photographs are soon learnt by heart, unless their colours and tones keep changing."""
    if chance.odds(0.5):
        picture = picture[torch.randperm(3)]
    if chance.odds(0.12):
        picture = 1 - picture
    if chance.odds(0.4):
        middle = picture.mean()
        picture = (middle + chance.between(1, 1.7) * (picture - middle)).clamp(0, 1)
    return picture.flip(2) if chance.odds(0.5) else picture


def with_sky(chance: Chance, picture: Tensor) -> Tensor:
    """Parts that are smoother than any photograph's, beside which every other block looks noisy."""
    height, width = picture.shape[1:]
    sky = chance.between(0.2, 0.8) + chance.scale(0.02, 0.15) * hills(chance, 3, height, width, chance.scale(60, 250))
    cover = 20 * (hills(chance, 1, height, width, chance.scale(40, 150)) + chance.between(-0.5, 1))
    return picture.lerp(sky, cover.clamp(0, 1)).clamp(0, 1)


def roughened(chance: Chance, picture: Tensor) -> Tensor:
    """Real surfaces have faint texture all over, which scaled and compressed photographs have lost."""
    height, width = picture.shape[1:]
    slope = chance.between(0, 0.7)
    texture = torch.stack([hills(chance, 1, height, width, size) * size**slope for size in (1.2, 2.5, 5, 10)]).sum(0)
    amount = chance.scale(0.004, 0.04) * (0.4 * hills(chance, 1, height, width, 40)).exp()
    return (picture + amount * texture / texture.std()).clamp(0, 1)


def weave(chance: Chance, height: int, width: int) -> Tensor:
    """Fine texture of about unit variance: cloth, print, gravel or grass."""
    if chance.odds(0.5):
        bend = chance.between(0, 3) * hills(chance, 1, height, width, 40)
        across, down = chance.between(-2.5, 2.5), chance.between(0.3, 2.5)
        lines = torch.sin(across * torch.arange(width) + down * torch.arange(height)[:, None] + bend)
        return lines * (1 + 0.7 * hills(chance, 1, height, width, chance.scale(1.5, 8)))
    return (hills(chance, 1, height, width, chance.scale(1.2, 4)) * chance.scale(1, 3)).tanh() * 1.5


class Scenes:
    def __init__(self, folder: Path) -> None:
        files = sorted(folder.rglob('*'))
        self.photos = [read_photo(path) for path in files if path.suffix.lower() in PHOTO_TYPES]
        self.footage: List[np.ndarray] = [read_footage(path) for path in files if path.suffix.lower() in VIDEO_TYPES]
        if not self.photos:
            raise SystemExit(f'error: there is no picture in {folder}')

    def draw(self, chance: Chance, frames: int) -> Tensor:
        long_enough = [clip for clip in self.footage if len(clip) > 3 * frames]
        if long_enough and chance.odds(0.3 if frames > 1 else 0.1):
            clip = cut_footage(chance, chance.among(long_enough), frames)
        else:
            clip = self.animate(chance, frames)
        return grade(chance, clip)

    def clutter(self, chance: Chance) -> Tensor:
        """Detail everywhere, so that no block shows the noise alone: small photographs side by side, and woven over."""
        side, tile = 384, chance.among([48, 64, 96, 128])
        picture = Image.new('RGB', (side, side))
        for place in range((side // tile) ** 2):
            small = chance.among(self.photos).resize((tile, tile), Image.LANCZOS, reducing_gap=2)
            picture.paste(small, (place * tile % side, place * tile // side * tile))
        layer = as_tensor(picture)
        layer = layer + chance.between(0, 2) * (layer - blur(layer, 2, 2))
        for _ in range(chance.whole(1, 2)):
            amount = chance.scale(0.01, 0.07) * (chance.between(0.2, 0.8) * hills(chance, 1, side, side, 35)).exp()
            layer = layer + amount * weave(chance, side, side) * (1 + 0.4 * hills(chance, 3, side, side, 10))
        return layer.clamp(0, 1)

    def backdrop(self, chance: Chance, is_cluttered: bool) -> Tensor:
        if is_cluttered:
            return self.clutter(chance)
        picture = busy_part(chance, heap_of_shapes(chance) if chance.odds(0.07) else chance.among(self.photos))
        if chance.odds(0.12):
            lettering(chance, picture, chance.whole(3, 30))
        layer = repainted(chance, as_tensor(picture))
        layer = with_sky(chance, layer) if chance.odds(SKY_SHARE) else layer
        return roughened(chance, layer) if chance.odds(ROUGH_SHARE) else layer

    def moving_layer(self, chance: Chance, path: List[Tensor], is_cluttered: bool) -> Tensor:
        """A backdrop as it passes the camera: blurred by its speed, and lit differently as it goes."""
        # A camera that samples too sparsely aliases: its finest detail does not move with the picture.
        stride = chance.between(1, 1.9) if chance.odds(ALIASED_SHARE) else 1
        layer, (across, down) = self.backdrop(chance, is_cluttered), (stride * axis for axis in path)
        if len(across) > 1 and chance.odds(0.5):
            shutter = chance.between(0.05, 0.25)
            layer = blur(layer, *(shutter * float(axis.diff(dim=0).abs().mean()) for axis in (across, down)))
        clip = film(chance, layer, across, down)
        if chance.odds(0.3):
            shades = hills(chance, 2, HEIGHT, WIDTH, chance.scale(8, 60))
            phase = chance.scale(0.1, 1) * torch.arange(len(clip)).view(-1, 1, 1, 1)
            clip = clip * (1 + chance.scale(0.01, 0.08) * (shades[0] * phase.sin() + shades[1] * phase.cos()))
        return clip

    def animate(self, chance: Chance, frames: int) -> Tensor:
        speed = 0 if chance.odds(STILL_CAMERA_SHARE) else chance.scale(0.15, 8)
        is_cluttered = chance.odds(CLUTTERED_SHARE)
        clip = self.moving_layer(chance, path_of(chance, frames, speed, chance.odds(0.25)), is_cluttered)
        for _ in range(chance.whole(0, 1 if is_cluttered else 3)):
            path = path_of(chance, frames, chance.scale(0.3, 8), chance.odds(0.7))
            outline = hills(chance, 1, 256, 256, chance.scale(12, 90))
            cover = film(chance, outline, path[0], path[1], mode='bilinear') - chance.between(0.3, 1.2)
            cover = (cover * chance.scale(5, 40) + 0.5).clamp(0, 1)
            clip = clip.lerp(self.moving_layer(chance, path, is_cluttered), cover)
        if frames > 1 and chance.odds(WAVES_SHARE):
            clip = waves(chance, clip)
        if chance.odds(SWARM_SHARE):
            clip = swarm(chance, clip, self.backdrop(chance, chance.odds(0.5)))
        if chance.odds(0.12):
            clip = clip.lerp(torch.rand(1, 3, 1, 1) * 0.5 + chance.between(0, 0.5), particles(chance, frames))
        if chance.odds(0.08):
            screen = (hills(chance, 1, HEIGHT, WIDTH, 70) * 20).clamp(0, 1)
            bars = torch.sin(ROWS / chance.scale(3, 100) + 6 * chance.normal(frames, 1, 1, 1))
            clip = clip * (1 + chance.scale(0.02, 0.3) * screen * bars)
        return clip


def cut_footage(chance: Chance, footage: np.ndarray, frames: int) -> Tensor:
    step, zoom = chance.among([1, 2, 3]), chance.among([1, 1.3, 1.75])
    height, width = int(HEIGHT * zoom), int(WIDTH * zoom)
    first = chance.whole(0, len(footage) - step * frames)
    top, left = chance.whole(0, FOOTAGE_HEIGHT - height), chance.whole(0, FOOTAGE_WIDTH - width)
    part = footage[first : first + step * frames : step, top : top + height, left : left + width]
    clip = torch.from_numpy(part.copy()).permute(0, 3, 1, 2).contiguous() / 255
    clip = functional.interpolate(clip, (HEIGHT, WIDTH), mode='bicubic', antialias=chance.odds(0.5))
    return clip.flip([axis for axis in (0, 1, 2, 3) if chance.odds(0.5)])


def on_dark_ground(chance: Chance, clip: Tensor) -> Tensor:
    """A specimen, or a lit subject at night."""
    outline = hills(chance, 1, 256, 256, chance.scale(25, 90))
    across, down = path_of(chance, len(clip), chance.scale(0.1, 5), True)
    cover = film(chance, outline, across, down, mode='bilinear')
    cover = ((cover - chance.between(-0.2, 0.9)) * chance.scale(1, 10)).clamp(0, 1)
    return (chance.between(0, 0.15) + cover * (0.15 + clip)).clamp(0, 1)


def grade(chance: Chance, clip: Tensor) -> Tensor:
    """Cameras differ in focus and exposure, and most blur colour. The noisiest footage is dark, soft and flat."""
    if chance.odds(0.18):
        softness = chance.scale(0.5, 2.5)
        clip = blur(clip, softness, softness)
    elif chance.odds(0.3):
        clip = clip + chance.between(0.2, 1.2) * (clip - blur(clip, 1, 1))
    grey = clip.mean(1, keepdim=True)
    colour = chance.between(0.3, 1.5) * (clip - grey)
    if chance.odds(SOFT_COLOUR_SHARE):
        grey = (clip * LUMA_SHARES).sum(1, keepdim=True)
        reach = chance.scale(0.7, 3)
        colour = blur(colour - (colour * LUMA_SHARES).sum(1, keepdim=True), reach, reach)
    clip = (grey + colour).clamp(0, 1)
    if chance.odds(0.4):
        clip = clip ** chance.scale(0.6, 1.8) * chance.scale(0.2, 1.2) + chance.between(0, 0.2)
    if chance.odds(0.12):
        clip = clip * (1 + chance.scale(0.003, 0.03) * chance.normal(len(clip), 1, 1, 1).cumsum(0))
    return clip.clamp(0, 1).contiguous()
