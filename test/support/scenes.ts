// Generated footage with a known clean version.
import {
  chromaShift,
  depthScale,
  planeSizes,
  type Picture,
  type PictureFormat,
} from '../../kernels/picture/picture.js';
import { gaussian, paint, psnr } from './pictures.js';

function lattice(x: number, y: number): number {
  const hash = Math.imul(Math.imul(x, 374761393) ^ Math.imul(y, 668265263), 1274126177);
  return (Math.imul(hash ^ (hash >>> 15), 2246822519) >>> 8) / 2 ** 23 - 1;
}

/** Smooth random hills about one unit wide, between -1 and 1. */
function hills(x: number, y: number): number {
  const [left, top] = [Math.floor(x), Math.floor(y)];
  const [u, v] = [x - left, y - top].map((t) => t * t * (3 - 2 * t));
  const row = (at: number) => lattice(left, at) * (1 - u) + lattice(left + 1, at) * u;
  return row(top) * (1 - v) + row(top + 1) * v;
}

/** Detail at every scale, everywhere. */
export function texture(x: number, y: number): number {
  return 128 + 45 * hills(x / 70, y / 70) + 30 * hills(x / 17, y / 17) + 25 * hills(x / 4, y / 4);
}

/** A landscape of smooth and textured areas with sharp borders. Each `place` is another one. */
export function landscape(x: number, y: number, plane: number, place = 0): number {
  const [u, v] = [x + 1000 * place, y + 700 * place];
  const region = 0.5 + Math.tanh(40 * hills(u / 45, v / 45)) / 2;
  if (plane > 0) return 128 + 20 * hills(u / 60 + 9 * plane, v / 60) + 14 * plane * (region - 0.5);
  return region * (texture(u, v) - 30) + (1 - region) * (165 + 40 * hills(u / 90, v / 90));
}

/** The landscape under a slow pan, with a textured disc crossing it the other way. */
export function cleanFrame(format: PictureFormat, time: number, place = 0): Picture {
  const shift = chromaShift(format);
  return paint(format, (column, row, plane) => {
    const [x, y] = plane === 0 ? [column, row] : [column << shift.x, row << shift.y];
    const [discX, discY] = [x - 20 - 3.4 * time, y - format.height / 2 - 0.6 * time];
    const onDisc = Math.hypot(discX, discY) < 18;
    return onDisc ? landscape(discX, discY, plane, place + 7) : landscape(x + 0.7 * time, y - 0.3 * time, plane, place);
  });
}

export interface Noise {
  /** The standard deviation under a clean luma. */
  sigma: number | ((luma: number) => number);
  /** How much of each neighbour goes into a sample, along both axes. 0 is white. */
  spread?: number;
}

export function addNoise(clean: Picture, { sigma, spread = 0 }: Noise, seed: number): Picture {
  const { format } = clean;
  const [sizes, shift, scale, next] = [planeSizes(format), chromaShift(format), depthScale(format), gaussian(seed)];
  const white = sizes.map(({ width, height }) => Float32Array.from({ length: (width + 2) * (height + 2) }, next));
  return paint(format, (x, y, plane) => {
    const stride = sizes[plane].width + 2;
    const across = (i: number) => white[plane][i + 1] + spread * (white[plane][i] + white[plane][i + 2]);
    const at = y * stride + x;
    const noise = (across(at + stride) + spread * (across(at) + across(at + 2 * stride))) / (1 + 2 * spread ** 2);
    const luma =
      clean.planes[0][plane === 0 ? y * format.width + x : (y << shift.y) * format.width + (x << shift.x)] / scale;
    return (
      clean.planes[plane][y * sizes[plane].width + x] / scale +
      noise * (typeof sigma === 'number' ? sigma : sigma(luma))
    );
  });
}

export function noisyClip(
  format: PictureFormat,
  frames: number,
  noise: Noise,
  place = 0,
): { clean: Picture[]; noisy: Picture[] } {
  const clean = Array.from({ length: frames }, (_, time) => cleanFrame(format, time, place));
  return { clean, noisy: clean.map((frame, time) => addNoise(frame, noise, 1000 * place + time)) };
}

export function meanPsnr(pictures: readonly Picture[], clean: readonly Picture[]): number {
  return pictures.reduce((sum, picture, i) => sum + psnr(picture, clean[i]), 0) / pictures.length;
}
