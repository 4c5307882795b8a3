import { describe, expect, it } from 'vitest';
import { gaussianScans } from '../../../kernels/filters/gaussian/scans.js';
import type { Picture } from '../../../kernels/picture/picture.js';
import { BORDERS, type Border } from '../../../kernels/steps/border/border.js';
import { mapPlanes } from '../../reference/border.js';
import { Plane, toPlanes } from '../../reference/plane.js';
import { boxMean, recurse } from '../../reference/recursive.js';
import { ADAPTERS, DEVICES, HARDWARE_SHAPED, LLVMPIPE } from '../../support/devices.js';
import {
  crop,
  damaged,
  expectClose,
  expectMatch,
  filterPicture,
  filterWithFfmpeg,
  leaves,
  repairGain,
} from '../../support/filtering.js';
import { formatOf, gaussian, paint, psnr, testPicture } from '../../support/pictures.js';

const GREY = formatOf(65, 33, { model: 'grey', depth: 10 });

const STRIP = formatOf(150, 3, { model: 'grey', depth: 12 });

const blur = (sigma: number, border: Border) => (picture: Picture) =>
  mapPlanes(picture, (plane, black) => recurse(plane, gaussianScans(sigma), border, black, Math.ceil(20 * sigma + 20)));

const mean = (radius: number, border: Border) => (picture: Picture) =>
  mapPlanes(picture, (plane, black) => boxMean(plane, radius, border, black));

describe.each([...ADAPTERS, ...HARDWARE_SHAPED])('on $name', (device) => {
  it.each(BORDERS)('gaussian matches the reference with border=%s', async (border) => {
    await expectMatch(device, `gaussian=sigma=3:border=${border}`, blur(3, border));
    for (const sigma of [0.5, 200]) {
      await expectMatch(device, `gaussian=sigma=${sigma}:border=${border}`, blur(sigma, border), [STRIP]);
    }
  });

  it.each(BORDERS)('box matches the reference with border=%s', async (border) => {
    await expectMatch(device, `box=radius=4:border=${border}`, mean(4, border));
    await expectMatch(device, `box=radius=127:border=${border}`, mean(127, border), [formatOf(5, 3, { depth: 16 })]);
  });

  it('box is exact where its table wraps round', async () => {
    const picture = testPicture(formatOf(640, 300, { model: 'grey', depth: 16 }));
    expect(psnr(await filterPicture('box=radius=0', picture, device), picture)).toBe(99);
  });
});

describe.each([...DEVICES, ...HARDWARE_SHAPED])('on $name', (device) => {
  it.each(device.name === 'cpu' ? BORDERS : (['mirror'] as const))(
    'unsharp matches the reference with border=%s',
    (border) =>
      expectMatch(device, `unsharp=sigma=2:amount=0.8:threshold=3:planes=all:border=${border}`, (picture) =>
        mapPlanes(picture, (plane, black) => {
          const soft = recurse(plane, gaussianScans(2), border, black);
          return new Plane(plane, (x, y) => {
            const detail = plane.at(x, y) - soft.at(x, y);
            return plane.at(x, y) + 0.8 * Math.sign(detail) * Math.max(Math.abs(detail) - 3, 0);
          });
        }),
      ),
  );
});

it('takes the longest lines allowed', async () => {
  const formats = [formatOf(16384, 1, { model: 'grey' })];
  await expectMatch(LLVMPIPE, 'gaussian=sigma=1', blur(1, 'mirror'), formats);
  await expectMatch(LLVMPIPE, 'box=radius=1', mean(1, 'mirror'), formats);
});

describe('gaussian', () => {
  it.each([0.5, 1, 2, 5, 60])('at sigma %d answers an impulse with unit sum and that deviation', (sigma) => {
    const impulse = new Plane({ width: 3001, height: 1 }, (x) => Number(x === 1500));
    const { values } = recurse(impulse, gaussianScans(sigma).slice(0, 2), 'constant', 0, 0);
    expect(values.reduce((sum, value) => sum + value)).toBeCloseTo(1, 6);
    expect(Math.sqrt(values.reduce((sum, value, x) => sum + value * (x - 1500) ** 2, 0))).toBeCloseTo(sigma, 3);
    if (sigma < 1) return;
    const bell = (x: number) => Math.exp(-0.5 * ((x - 1500) / sigma) ** 2);
    const errors = values.map((value, x) => Math.abs(value * sigma * Math.sqrt(2 * Math.PI) - bell(x)));
    expect(Math.max(...errors)).toBeLessThan(sigma < 5 ? 0.04 : 0.012);
  });
});

describe.each(['gaussian=sigma=12', 'box=radius=20'])('%s', (filter) => {
  const picture = testPicture(GREY);
  const moved = (source: Picture, where: (x: number, y: number) => [number, number], format = GREY) => {
    const [plane] = toPlanes(source);
    return paint(format, (x, y) => plane.at(...where(x, y)));
  };

  it.each(['mirror', 'clamp', 'repeat'])('keeps a flat picture flat with border=%s', async (border) => {
    const flat = paint(GREY, () => 201.25);
    expect(await filterPicture(`${filter}:border=${border}`, flat)).toEqual(flat);
  });

  it('commutes with flips, and with circular shifts when repeating', async () => {
    const flip = (source: Picture) => moved(source, (x, y) => [64 - x, 32 - y]);
    const shift = (source: Picture) => moved(source, (x, y) => [(x + 20) % 65, (y + 7) % 33]);
    for (const [move, chain] of [
      [flip, `${filter}:border=clamp`],
      [shift, `${filter}:border=repeat`],
    ] as const) {
      expectClose(await filterPicture(chain, move(picture)), move(await filterPicture(chain, picture)));
    }
  });

  it('mirrors as if repeating the picture joined to its reflections, and keeps the mean', async () => {
    const joined = moved(picture, (x, y) => [x, y], { ...GREY, width: 130, height: 66 });
    const repeated = await filterPicture(`${filter}:border=repeat`, joined);
    const mirrored = await filterPicture(filter, picture);
    expectClose(
      mirrored,
      moved(repeated, (x, y) => [x, y]),
    );
    const level = (source: Picture) => toPlanes(source)[0].values.reduce((sum, value) => sum + value) / (65 * 33);
    expect(level(mirrored)).toBeCloseTo(level(picture), 1);
  });
});

describe('against FFmpeg', () => {
  const picture = leaves(formatOf(320, 240, { model: 'grey', range: 'full' }));
  const GBLUR_POLE = (17 - Math.sqrt(33)) / 16;

  it.each([
    // With its default of one step, gblur is a two-sided exponential and no Gaussian. That is this scan.
    [`iir=scans=xy ${1 - GBLUR_POLE} ${GBLUR_POLE}`, 'gblur=sigma=4'],
    ['gaussian=sigma=4', 'gblur=sigma=4:steps=6'],
    ['box=radius=5', 'avgblur=sizeX=5'],
  ])('%s agrees with %s to 45 dB', async (ours, theirs) => {
    const agreement = psnr(crop(await filterPicture(ours, picture), 20), crop(filterWithFfmpeg(theirs, picture), 20));
    expect(agreement).toBeGreaterThan(45);
  });
});

describe('repairs', () => {
  const clean = leaves(formatOf(192, 128));

  it.each(['gaussian=sigma=3', 'box=radius=5'])('%s takes 10 dB off chroma blotches', async (filter) => {
    const blotches = Array.from({ length: 3 * 64 * 64 }, gaussian(3));
    const blotchy = damaged(clean, (x, y, plane) => plane && 8 * blotches[(plane * 64 + (y >> 1)) * 64 + (x >> 1)]);
    expect(await repairGain(`${filter}:planes=uv`, blotchy, clean)).toBeGreaterThan(10);
  });

  it('unsharp wins back 2 dB of softness', async () => {
    expect(await repairGain('unsharp=amount=1.5', blur(1, 'mirror')(clean), clean)).toBeGreaterThan(2);
  });
});
