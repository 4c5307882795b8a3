"""What lossy codecs make of a noisy clip."""
import subprocess
from typing import List

from chance import Chance


def draw_codec(chance: Chance, is_still: bool, is_thin: bool = False) -> List[str]:
    """FFmpeg's arguments. A thin stream has few bits, as security cameras and calls allow."""
    kind = 'mjpeg' if is_still else chance.among(['libx264'] * 7 + ['mjpeg', 'mjpeg', 'mpeg2video', 'mpeg4', 'libvpx'])
    timing = ['-g', str(chance.among([6, 12, 15, 250, 250])), '-bf', str(chance.among([0, 0, 2, 3]))]
    if kind == 'libx264':
        effort = ['-preset', chance.among(['superfast', 'veryfast', 'veryfast', 'faster', 'medium'])]
        grain = ['-tune', 'grain'] if chance.odds(0.15) else []
        return [
            '-c:v',
            kind,
            '-crf',
            str(chance.whole(21, 33) if is_thin else chance.whole(13, 31)),
            *effort,
            *grain,
            *timing,
        ]
    if kind == 'libvpx':
        return ['-c:v', kind, '-deadline', 'realtime', '-b:v', str(int(chance.scale(1e5, 1e6)))]
    quality = ['-qmin', '1', '-q:v', str(round(chance.scale(4, 16) if is_thin else chance.scale(1, 8)))]
    return ['-c:v', kind, *quality, *(['-strict', 'unofficial'] if kind == 'mjpeg' else timing)]


def recode(samples: bytes, width: int, height: int, codec: List[str]) -> bytes:
    """Takes and gives 4:2:0 frames."""
    ffmpeg = ['ffmpeg', '-v', 'error', '-threads', '1']
    source = ['-f', 'rawvideo', '-pix_fmt', 'yuv420p', '-s', f'{width}x{height}', '-i', '-']
    coded = subprocess.check_output([*ffmpeg, *source, *codec, '-threads', '1', '-f', 'nut', '-'], input=samples)
    return subprocess.check_output([*ffmpeg, '-i', '-', '-fps_mode', 'passthrough', '-f', 'rawvideo', '-'], input=coded)
