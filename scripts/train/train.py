"""Trains the networks of `denoise`, and writes their weights into kernels/. See docs/training.md."""
import argparse
import tempfile
from pathlib import Path

import torch

from advice import train_advice
from clips import list_clips, make_clips
from level import read_fits, train_level


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('folder', type=Path, help='clean pictures and clips, in any tree')
    parser.add_argument('--seed', type=int, default=1)
    parser.add_argument('--clips', type=int, default=1800, help='how many noisy clips and stills to make')
    parser.add_argument('--effort', type=float, default=1, help='scales the number of steps')
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix='hushframe-training-') as work:
        make_clips(options.folder, Path(work), options.seed, options.clips)
        clips = list_clips(Path(work))
        torch.manual_seed(options.seed)
        train_level(read_fits(clips), round(6000 * options.effort))
        train_advice(clips, round(3000 * options.effort), options.seed)


if __name__ == '__main__':
    main()
