"""Runs the product's own code over the clips, so that a network is trained on what it will be given."""
import subprocess
from pathlib import Path
from typing import List

from footage.clips import Clip

ROOT = Path(__file__).resolve().parents[2]


def probe(name: str, clips: List[Clip]) -> None:
    """Has `probe/NAME.ts` write a file with that extension beside each clip that lacks one."""
    bundle = ROOT / 'node_modules/.cache' / f'probe-{name}.mjs'
    flags = [
        '--bundle',
        '--platform=node',
        '--format=esm',
        '--target=node20',
        '--loader:.wgsl=text',
        '--loader:.wasm=binary',
    ]
    source = f'scripts/train/probe/{name}.ts'
    subprocess.check_call(['npx', 'esbuild', source, *flags, '--log-level=warning', f'--outfile={bundle}'], cwd=ROOT)
    paths = [str(clip.path.with_suffix('')) for clip in clips if not clip.path.with_suffix(f'.{name}').exists()]
    # Each run gets a share of them, since an engine's memory is freed late.
    for first in range(0, len(paths), 200):
        subprocess.check_call(['node', str(bundle), *paths[first : first + 200]], cwd=ROOT)
