import { describe, expect, it } from 'vitest';
import { parseChain } from '../../../kernels/chain/chain.js';
import type { Picture } from '../../../kernels/picture/picture.js';
import { BORDERS } from '../../../kernels/steps/border/border.js';
import { median, separableMedian } from '../../reference/median.js';
import { withImpulses } from '../../support/damage.js';
import { ADAPTERS } from '../../support/devices.js';
import { crop, filterPicture, filterWithFfmpeg, leaves, repairGain } from '../../support/filtering.js';
import {
  AWKWARD_FORMATS,
  describeFormat,
  formatOf,
  largestDifference,
  paint,
  testPicture,
} from '../../support/pictures.js';

const grey = (width: number, height: number, depth = 8) => formatOf(width, height, { model: 'grey', depth });
const SMALL = [formatOf(13, 9, { depth: 10 })];

const CASES: [options: string, reference: (picture: Picture) => Picture, formats: typeof SMALL][] = [
  ['size=3', (p) => median(p, 3), AWKWARD_FORMATS],
  ['size=5:percentile=0.25', (p) => median(p, 5, 0.25), AWKWARD_FORMATS],
  ['size=7', (p) => median(p, 7), AWKWARD_FORMATS.slice(3)],
  ['size=9', (p) => median(p, 9), AWKWARD_FORMATS.slice(4, 6)],
  // The last has a tile that is clear of every border.
  ['size=11', (p) => median(p, 11), [...AWKWARD_FORMATS, grey(135, 71, 13)]],
  ['size=13:percentile=0', (p) => median(p, 13, 0), SMALL],
  ['size=13:percentile=1', (p) => median(p, 13, 1), SMALL],
  ['size=61:percentile=0.7', (p) => median(p, 61, 0.7), [grey(65, 33, 16)]],
  ['size=3:separable=1', (p) => separableMedian(p, 3), AWKWARD_FORMATS],
  ['size=21:separable=1', (p) => separableMedian(p, 21), AWKWARD_FORMATS],
  ...BORDERS.slice(1).flatMap((border): typeof CASES => [
    [`size=3:border=${border}`, (p) => median(p, 3, 0.5, border), SMALL],
    [`size=11:border=${border}`, (p) => median(p, 11, 0.5, border), SMALL],
    [`size=21:separable=1:border=${border}`, (p) => separableMedian(p, 21, border), SMALL],
  ]),
];

describe.each(CASES)('median=%s', (options, reference, formats) => {
  const pictures = formats.map((format) => testPicture(format));
  const expected = pictures.map(reference);

  it.each(ADAPTERS)('equals the reference on $name', async (device) => {
    for (const [i, picture] of pictures.entries()) {
      const output = await filterPicture(`median=${options}`, picture, device);
      expect(largestDifference(output, expected[i]), describeFormat(picture.format)).toBe(0);
    }
  });
});

describe('median', () => {
  it.each([
    [3, 0.5],
    [5, 0.25],
    [7, 0.5],
    [11, 0.5],
    [61, 0.5],
  ])("equals FFmpeg's away from the border, at size %i and percentile %d", async (size, percentile) => {
    const [picture, radius] = [testPicture(grey(131, 97)), size >> 1];
    const ours = await filterPicture(`median=size=${size}:percentile=${percentile}`, picture);
    const theirs = filterWithFfmpeg(`median=radius=${radius}:percentile=${percentile}`, picture);
    expect(largestDifference(crop(ours, radius), crop(theirs, radius))).toBe(0);
  });

  it('keeps the corners of a rectangle only when separable', async () => {
    const rectangle = paint(grey(20, 20), (x, y) => (x > 4 && x < 15 && y > 6 ? 200 : 30));
    expect(await filterPicture('median=separable=1', rectangle)).toEqual(rectangle);
    expect(await filterPicture('median', rectangle)).not.toEqual(rectangle);
  });

  it('takes 15 dB off dense salt and pepper', async () => {
    const clean = leaves(grey(128, 96));
    expect(await repairGain('median', withImpulses(clean, 0.15), clean)).toBeGreaterThan(15);
  });

  it('refuses a separable percentile, and an even size', () => {
    expect(() => parseChain('median=separable=1:percentile=0.9')).toThrow(/median: separable=1 gives only the median/);
    expect(() => parseChain('median=size=4')).toThrow(/median: size must be an odd number from 3 to 61/);
  });
});
