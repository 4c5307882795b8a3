import { describe, expect, it } from 'vitest';
import { BORDERS } from '../../../kernels/steps/border/border.js';
import { bilateral } from '../../reference/bilateral.js';
import { ADAPTERS } from '../../support/devices.js';
import { expectClose, expectMatch, filterPicture } from '../../support/filtering.js';
import { formatOf, paint, psnr, testPicture } from '../../support/pictures.js';

const FORMAT = formatOf(45, 31);

describe.each(ADAPTERS)('bilateral on $name', (device) => {
  it.each(BORDERS)('matches the reference with border=%s', (border) =>
    expectMatch(device, `bilateral=sigma=2.2:range=60:border=${border}`, (p) => bilateral(p, 2.2, 60, border)),
  );
});

describe('bilateral', () => {
  const noisy = testPicture(FORMAT);

  it('changes nothing at a tiny range, and is a Gaussian at a huge one', async () => {
    expect(await filterPicture('bilateral=range=0.01', noisy)).toEqual(noisy);
    expectClose(await filterPicture('bilateral=range=10000', noisy), bilateral(noisy, 2, Infinity, 'mirror'));
  });

  it('keeps flat areas and a tall step', async () => {
    const step = paint(FORMAT, (x) => (x < 9 ? 40 : 200));
    expect(await filterPicture('bilateral', step)).toEqual(step);
  });

  it('stays within the range of its input, and follows an added constant', async () => {
    const scene = (level: number) => paint(FORMAT, (x, y) => level + ((x * 7 + y * y) % 30));
    const [low, high] = await Promise.all([50, 150].map((level) => filterPicture('bilateral', scene(level))));
    expect(low.planes[0].every((sample) => sample >= 50 && sample < 80)).toBe(true);
    expectClose({ ...low, planes: low.planes.map((plane) => plane.map((sample) => sample + 100)) }, high);
  });

  it('takes 4 dB off noise among hard edges', async () => {
    const clean = testPicture(FORMAT, 0, 0);
    expect(psnr(await filterPicture('bilateral=range=16', noisy), clean)).toBeGreaterThan(psnr(noisy, clean) + 4);
  });
});

describe('planes=', () => {
  it.each([
    ['yuv', 'y', [0]],
    ['yuv', 'u', [1]],
    ['yuv', 'v', [2]],
    ['yuv', 'uv', [1, 2]],
    ['rgb', 'r', [2]],
    ['rgb', 'g', [0]],
    ['rgb', 'y', [0, 1, 2]],
    ['grey', 'uv', []],
  ] as const)('of %s video filters only %s', async (model, planes, chosen: readonly number[]) => {
    const input = testPicture(formatOf(21, 13, { model }));
    const filtered = await filterPicture('bilateral', input);
    const expected = input.planes.map((plane, i) => (chosen.includes(i) ? filtered.planes[i] : plane));
    expect((await filterPicture(`bilateral=planes=${planes}`, input)).planes).toEqual(expected);
  });

  it('refuses planes that the video does not have', async () => {
    const rgb = testPicture(formatOf(4, 4, { model: 'rgb' }));
    await expect(filterPicture('bilateral=planes=uv', rgb)).rejects.toThrow(/bilateral: planes=uv .* RGB/);
  });
});
