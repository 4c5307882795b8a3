import { execFileSync } from 'node:child_process';
import { expect } from 'vitest';
import type { Picture, PictureFormat } from '../../kernels/picture/picture.js';
import { toPlanes } from '../reference/plane.js';
import { LLVMPIPE, runChain, type TestDevice } from './devices.js';
import { AWKWARD_FORMATS, describeFormat, largestDifference, paint, psnr, testPicture, uniform } from './pictures.js';

/** Runs a chain over one picture. */
export async function filterPicture(chain: string, picture: Picture, device = LLVMPIPE): Promise<Picture> {
  return (await runChain(device, chain, [picture]))[0];
}

/** To within a rounding step, and at 16 bits to what 32-bit floats can hold. */
export function expectClose(actual: Picture, expected: Picture, label = ''): void {
  expect(actual.format, label).toEqual(expected.format);
  const message = `${label} on ${describeFormat(expected.format)}`;
  expect(largestDifference(actual, expected), message).toBeLessThanOrEqual(expected.format.depth === 16 ? 3 : 1);
}

/** Each case runs on several devices, and references are slow. */
const expectations = new Map<string, Picture>();

/** Holds a chain against its reference, on a test picture of each format. */
export async function expectMatch(
  device: TestDevice,
  chain: string,
  reference: (picture: Picture) => Picture,
  formats = AWKWARD_FORMATS,
): Promise<void> {
  for (const picture of formats.map((format) => testPicture(format))) {
    const key = JSON.stringify([chain, picture.format]);
    if (!expectations.has(key)) expectations.set(key, reference(picture));
    expectClose(await filterPicture(chain, picture, device), expectations.get(key)!, chain);
  }
}

/** One of FFmpeg's filters over an 8-bit grey picture. `result` is the format that it makes. */
export function filterWithFfmpeg(filter: string, { format, planes }: Picture, result = format): Picture {
  const raw = ['-f', 'rawvideo', '-pix_fmt', 'gray'];
  const input = [...raw, '-s', `${format.width}x${format.height}`, '-i', '-'];
  const output = execFileSync('ffmpeg', ['-v', 'error', ...input, '-vf', filter, ...raw, '-'], { input: planes[0] });
  return { format: result, planes: [new Uint8Array(output)] };
}

/** A grey picture without `margin` samples on each side. */
export function crop(picture: Picture, margin: number): Picture {
  const { format } = picture;
  const [plane] = toPlanes(picture);
  const inner = { ...format, width: format.width - 2 * margin, height: format.height - 2 * margin };
  return paint(inner, (x, y) => plane.at(x + margin, y + margin));
}

/** Discs of all sizes and levels that hide each other, which have the edges and the spectrum of a photograph. */
export function leaves(format: PictureFormat, seed = 1): Picture {
  const next = uniform(seed);
  const side = Math.max(format.width, format.height);
  const discs = Array.from({ length: 400 }, () => {
    const radius = Math.min(side / 80 / Math.sqrt(next()), side / 5);
    return { x: next() * format.width, y: next() * format.height, radius, level: 60 + 130 * next() };
  });
  return paint(format, (x, y, plane) => {
    if (plane > 0) return 128 + 12 * Math.sin(plane + (x + y) / 25);
    const cover = (disc: (typeof discs)[0]) => disc.radius - Math.sqrt((x - disc.x) ** 2 + (y - disc.y) ** 2);
    return discs.reduce((level, disc) => level + (disc.level - level) * Math.min(Math.max(cover(disc), 0), 1), 125);
  });
}

/** A picture with `damage` added, in 8-bit units. */
export function damaged(clean: Picture, damage: (x: number, y: number, plane: number) => number): Picture {
  const planes = toPlanes(clean);
  return paint(clean.format, (x, y, plane) => planes[plane].at(x, y) + damage(x, y, plane));
}

/** By how many dB a chain brings a damaged picture nearer to the clean one. */
export async function repairGain(chain: string, broken: Picture, clean: Picture): Promise<number> {
  return psnr(await filterPicture(chain, broken), clean) - psnr(broken, clean);
}
