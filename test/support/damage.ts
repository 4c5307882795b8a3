import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { createPicture, type Picture } from '../../kernels/picture/picture.js';
import { toPlanes } from '../reference/plane.js';
import { ffmpeg, ROOT } from './media.js';
import { formatOf, gaussian, paint, uniform } from './pictures.js';

/** Changes each sample, in 8-bit units. */
export function repaint(
  picture: Picture,
  change: (value: number, x: number, y: number, plane: number) => number,
): Picture {
  const planes = toPlanes(picture);
  return paint(picture.format, (x, y, plane) => change(planes[plane].at(x, y), x, y, plane));
}

export function withNoise(picture: Picture, sigma: number, seed = 1): Picture {
  const noise = gaussian(seed);
  return repaint(picture, (value) => value + sigma * noise());
}

/** Sets a share of the samples to black or white, or else to any level. */
export function withImpulses(picture: Picture, share: number, seed = 1, kind: 'extreme' | 'any' = 'extreme'): Picture {
  const next = uniform(1000 + seed);
  return repaint(picture, (value) => (next() >= share ? value : 256 * (kind === 'any' ? next() : Math.round(next()))));
}

/** The share of the samples that differ. */
export function changedShare(a: Picture, b: Picture): number {
  const changed = a.planes.map((plane, p) => plane.filter((sample, i) => sample !== b.planes[p][i]).length);
  return changed.reduce((sum, count) => sum + count) / a.planes.reduce((sum, plane) => sum + plane.length, 0);
}

/** Third-party pictures, which are not part of the project. Cases that need them run where they are at hand. */
const CLIPS = join(ROOT, '../shared/clips');
export const HAS_CLIPS = existsSync(CLIPS);

/** A PNG as grey, and anything else as 8-bit 4:2:0. */
export function readClip(name: string, frames = 1): Picture[] {
  const path = join(CLIPS, name);
  const grey = name.endsWith('.png');
  const bytes = ffmpeg(['-i', path], `-frames:v ${frames} -f yuv4mpegpipe -pix_fmt ${grey ? 'gray' : 'yuv420p'} -`);
  let at = bytes.indexOf('\n') + 1;
  const [, width, height] = /W(\d+) H(\d+)/.exec(bytes.toString('latin1', 0, at))!.map(Number);
  const format = formatOf(width, height, grey ? { model: 'grey', range: 'full' } : {});
  return Array.from({ length: frames }, () => {
    const picture = createPicture(format);
    at += 'FRAME\n'.length;
    for (const plane of picture.planes) plane.set(bytes.subarray(at, (at += plane.length)));
    return picture;
  });
}
