import { describe, expect, it } from 'vitest';
import { parseChain } from '../../../kernels/chain/chain.js';
import { readScans } from '../../../kernels/filters/iir/filter.js';
import { UsageError } from '../../../kernels/options/errors.js';
import type { Picture } from '../../../kernels/picture/picture.js';
import { BORDERS, type Border } from '../../../kernels/steps/border/border.js';
import { planScans } from '../../../kernels/steps/recursive/plan.js';
import { mapPlanes } from '../../reference/border.js';
import { Plane } from '../../reference/plane.js';
import { recurse } from '../../reference/recursive.js';
import { ADAPTERS, HARDWARE_SHAPED, LLVMPIPE, type TestDevice } from '../../support/devices.js';
import { expectMatch, filterPicture, leaves, repairGain } from '../../support/filtering.js';
import { AWKWARD_FORMATS, formatOf, testPicture, uniform } from '../../support/pictures.js';

const FORMATS = [...AWKWARD_FORMATS.filter(({ depth }) => depth < 16), formatOf(33, 64, { depth: 10 })];

function expectScans(device: TestDevice, scans: string, border: Border, formats = FORMATS) {
  const reference = (picture: Picture) =>
    mapPlanes(picture, (plane, black) => recurse(plane, readScans(scans), border, black));
  return expectMatch(device, `iir=scans=${scans}:border=${border}`, reference, formats);
}

/** A stable second-order section with unit gain on flat areas. */
function section(path: string, next: () => number): string {
  const [radius, angle] = [0.2 + 0.65 * next(), 1.2 * next()];
  const feedback = [2 * radius * Math.cos(angle), -(radius ** 2)];
  return [path, 1 - feedback[0] - feedback[1], ...feedback].join(' ');
}

describe.each([...ADAPTERS, ...HARDWARE_SHAPED])('iir on $name', (device) => {
  it.each(BORDERS.filter((border) => border !== 'mirror'))('matches the reference with border=%s', (border) =>
    expectScans(device, 'xy- 0.3 0.6|xy+ 0.5 0.9 -0.4|xy+ 1.5 -0.3', border),
  );
});

describe.each(ADAPTERS)('iir on $name', (device) => {
  it('mirrors scans whose gains differ', () => expectScans(device, 'xy+ 0.1 0.8|xy- 0.4 0.8', 'mirror'));

  it.each(['mirror', 'clamp', 'repeat'] as const)('runs random long lists with border=%s', async (border) => {
    const next = uniform(border.length);
    for (let i = 0; i < 3; i++) {
      const scans = Array.from({ length: 6 }, () => section('x', next));
      await expectScans(device, scans.join('|'), border, [formatOf(31 + 35 * i, 2, { depth: 10 })]);
    }
  });
});

describe('iir', () => {
  const picture = testPicture(formatOf(40, 9));

  it('takes a plain gain', async () => {
    expect(await filterPicture('iir=scans=x+ 1', picture)).toEqual(picture);
    await expectScans(LLVMPIPE, 'x+ 0.5|y- 1.5|y 0.5 0.5', 'mirror');
  });

  it('merges scans of one direction, and cascades only where the border stays exact', () => {
    const orders = (scans: string, border: Border) =>
      planScans(readScans(scans), border).map((group) => group.scans.map((scan) => scan.feedback.length));
    expect(orders('x+ 1 .5|y+ 1 .5|x- 1 .2|x+ 1 .1 .1', 'clamp')).toEqual([[3, 1], [1]]);
    const long = 'x 1 .1 .1 .1|x 1 .2 .1 .1|x 1 .3 .1 .1';
    expect(orders(long, 'mirror')).toEqual([
      [3, 3, 3, 3],
      [3, 3],
    ]);
    expect(orders(long, 'clamp')).toEqual([[3, 3, 3, 3, 3, 3]]);
  });

  it('takes the most scans along the longest line', () => {
    const scans = [1, 2, 3, 4].map((i) => `x ${0.7 - i / 10} ${i / 10} .1 .1 .1`).join('|');
    return expectScans(LLVMPIPE, scans, 'clamp', [formatOf(16384, 1, { model: 'grey' })]);
  });

  it('undoes an echo by 20 dB', async () => {
    const clean = leaves(formatOf(128, 64, { model: 'grey' }));
    const echoed = mapPlanes(
      clean,
      (p) => new Plane(p, (x, y) => (p.at(x, y) + 0.4 * p.at(Math.max(x - 4, 0), y)) / 1.4),
    );
    expect(await repairGain('iir=scans=x+ 1.4 0 0 0 -0.4', echoed, clean)).toBeGreaterThan(20);
  });

  it.each([
    ['iir', /must be given/],
    ['iir=scans=x+ 1 1', /unstable/],
    ['iir=scans=x+ 1 0.5 0.6', /unstable/],
    ['iir=scans=y- 1 0 -1.01', /unstable/],
    ['iir=scans=z+ 1 0.5', /must be a direction/],
    ['iir=scans=x+ 1 half', /"half", which is not a number/],
    ['iir=scans=x+ 1/0', /not from/],
    ['iir=scans=x+ 0 0.5', /gain of 0/],
    ['iir=scans=x+ 1 .1 .1 .1 .1 .1', /more than 4/],
    ['iir=scans=x+ 0.5 0.5|x- 0.6 0.4:border=mirror', /same feedback/],
    ['iir=scans=x+ 0.5 0.5:border=mirror', /same feedback/],
    [`iir=scans=${Array(5).fill('x 1 .1 .1 .1').join('|')}`, /8 or fewer/],
  ])('refuses %s', (chain, reason) => {
    expect(() => parseChain(chain)).toThrow(UsageError);
    expect(() => parseChain(chain)).toThrow(/^iir: scans/);
    expect(() => parseChain(chain)).toThrow(reason);
  });
});
