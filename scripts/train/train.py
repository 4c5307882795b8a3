"""Trains the networks of `denoise`, and writes their weights into kernels/. See docs/training.md."""
import argparse
import tempfile
from pathlib import Path

import torch

from advice import train_advice
from footage.clips import FRAMES, make_clips, make_plain_stills
from footage.scenes import Scenes
from level import read_fits, train_level
from unet import train_unet

NETWORKS = ['noise', 'advice', 'unet']
# The U-Net needs many scenes more than it needs long ones, and must know frames with little past and no future.
UNET_LENGTHS = [14, 2, 14, 3, 14, 4, 14, 6]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('folder', type=Path, help='clean pictures and clips, in any tree')
    parser.add_argument('--seed', type=int, default=1)
    parser.add_argument('--clips', type=int, default=1600, help='how many noisy clips and stills to make')
    parser.add_argument('--effort', type=float, default=1, help='scales the number of steps')
    parser.add_argument('--only', choices=NETWORKS, help='train this network, on what the others give now')
    options = parser.parse_args()
    wanted, seed = [options.only] if options.only else NETWORKS, options.seed
    scenes = Scenes(options.folder)
    with tempfile.TemporaryDirectory(prefix='hushframe-training-') as work:
        clips = make_clips(scenes, Path(work), seed, [FRAMES, 1] * (options.clips // 2))
        torch.manual_seed(seed)
        if 'noise' in wanted:
            train_level(read_fits(clips), round(20000 * options.effort))
        if 'advice' in wanted:
            train_advice(clips, round(6000 * options.effort), seed)
        if 'unet' in wanted:
            short = make_clips(scenes, Path(tempfile.mkdtemp(dir=work)), seed + 1, UNET_LENGTHS * (options.clips // 4))
            stills = make_plain_stills(scenes, Path(work), seed, round(1.5 * options.clips))
            train_unet(clips + short, stills, round(30000 * options.effort), seed)


if __name__ == '__main__':
    main()
