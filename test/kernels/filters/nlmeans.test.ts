import { describe, expect, it } from 'vitest';
import type { PictureFormat } from '../../../kernels/picture/picture.js';
import { ChannelCorrelation } from '../../../kernels/steps/noise/correlation.js';
import { nlmeans, type NlmeansSettings } from '../../reference/nlmeans.js';
import { CPU, DEVICES, HARDWARE_SHAPED, PLAIN_CPU, runChain } from '../../support/devices.js';
import {
  AWKWARD_FORMATS,
  describeFormat,
  formatOf,
  gaussian,
  largestDifference,
  paint,
  psnr,
  testPicture,
} from '../../support/pictures.js';

const BASE: NlmeansSettings = {
  search: 5,
  patch: 3,
  past: 0,
  future: 0,
  weight: 'bisquare',
  colour: 'separate',
  sigma: 9,
};

const CASES: [PictureFormat, Partial<NlmeansSettings>, frames: number][] = [
  ...AWKWARD_FORMATS.map((format): (typeof CASES)[0] => [format, {}, 1]),
  ...AWKWARD_FORMATS.slice(0, 5).map((format): (typeof CASES)[0] => [format, { colour: 'joint', past: 1 }, 2]),
  [formatOf(21, 17), { past: 2, future: 1, weight: 'exponential' }, 5],
  [formatOf(18, 9, { model: 'rgb', depth: 16 }), { colour: 'joint', future: 1 }, 2],
  [formatOf(20, 18, { model: 'grey' }), { search: 1, patch: 1, past: 1 }, 2],
  // More offsets than one pass of a software adapter takes.
  [formatOf(19, 6, { model: 'grey', depth: 10 }), { search: 7, patch: 31, sigma: 60 }, 1],
  [formatOf(9, 7, { model: 'grey' }), { search: 41 }, 1],
];

describe.each(CASES.map(([format, options, frames]) => [describeFormat(format), options, format, frames] as const))(
  'nlmeans on %s with %j',
  (_, options, format, frames) => {
    const settings = { ...BASE, ...options };
    const chain = `nlmeans=${Object.entries(settings)
      .map(([name, value]) => `${name}=${value}`)
      .join(':')}`;
    const clip = Array.from({ length: frames }, (_, time) => testPicture(format, time));
    const expected = nlmeans(clip, settings);

    it.each([...DEVICES, PLAIN_CPU, ...HARDWARE_SHAPED])('matches the reference on $name', async (device) => {
      const outputs = await runChain(device, chain, clip);
      expect(outputs).toHaveLength(frames);
      // A rounding step, which at 16 bits is finer than 32-bit sums can hold.
      const tolerance = format.depth === 16 ? 3 : 1;
      outputs.forEach((output, i) => expect(largestDifference(output, expected[i])).toBeLessThanOrEqual(tolerance));
    });
  },
);

describe('the 16-bit path for 8-bit samples', () => {
  // Wider and taller than one of its tiles, and fitting none.
  const sizes = [formatOf(651, 2, { model: 'grey' }), formatOf(9, 53, { model: 'grey' })];
  const windows = [1, 3, 5, 7, 9, 11].map((patch, i) => ({ patch, search: [11, 9, 3, 7, 5, 11][i], past: i % 2 }));

  it.each(windows.flatMap((window) => [1, 9, 100].map((sigma) => ({ ...window, sigma }))))(
    'matches the reference with %j',
    async ({ patch, search, past, sigma }) => {
      for (const format of sizes) {
        const clip = Array.from({ length: past + 1 }, (_, time) => testPicture(format, time, sigma));
        const expected = nlmeans(clip, { ...BASE, patch, search, past, sigma });
        const chain = `nlmeans=patch=${patch}:search=${search}:past=${past}:future=0:sigma=${sigma}`;
        for (const device of [CPU, PLAIN_CPU]) {
          const outputs = await runChain(device, chain, clip);
          expect(largestDifference(outputs[past], expected[past])).toBeLessThanOrEqual(1);
        }
      }
    },
  );
});

describe('joint colour', () => {
  const format = formatOf(96, 96, { model: 'rgb' });
  const scene = (x: number, y: number, plane: number) => 120 + 9 * ((plane + (x >> 2) + (y >> 3)) % 3);
  const [shared, own] = [gaussian(1), gaussian(2)];
  const common = Array.from({ length: 96 * 96 }, shared);
  const noisy = paint(format, (x, y, plane) => scene(x, y, plane) + 9 * common[96 * y + x] + 4.4 * own());

  it('whitens noise that the planes share', () => {
    const correlation = new ChannelCorrelation();
    correlation.measure(noisy);
    const matrix = correlation.whitening([10, 10, 10]);
    const covariance = (a: number, b: number) =>
      [0, 1, 2]
        .flatMap((i) => [0, 1, 2].map((j) => matrix[3 * a + i] * matrix[3 * b + j] * (i === j ? 100 : 81)))
        .reduce((sum, term) => sum + term);
    for (const a of [0, 1, 2])
      for (const b of [0, 1, 2]) expect(Math.abs(covariance(a, b) - Number(a === b))).toBeLessThan(0.25);
  });

  it('beats separate planes on such noise', async () => {
    const score = async (colour: string) =>
      psnr((await runChain(CPU, `nlmeans=sigma=10:patch=3:colour=${colour}`, [noisy]))[0], paint(format, scene));
    expect(await score('joint')).toBeGreaterThan((await score('separate')) + 0.4);
  });
});
