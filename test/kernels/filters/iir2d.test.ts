import { describe, expect, it } from 'vitest';
import { parseChain } from '../../../kernels/chain/chain.js';
import { BORDERS } from '../../../kernels/steps/border/border.js';
import { mapPlanes } from '../../reference/border.js';
import { iir2d } from '../../reference/iir2d.js';
import { ADAPTERS, HARDWARE_SHAPED } from '../../support/devices.js';
import { crop, expectClose, expectMatch, filterPicture, leaves, repairGain } from '../../support/filtering.js';
import { AWKWARD_FORMATS, formatOf, paint, testPicture } from '../../support/pictures.js';

const FEEDFORWARD = [[0.5, 0.2, -0.1]];
const FEEDBACK = [
  [0, 0.3],
  [0.15, -0.2],
  [0.1, 0.1],
];
const write = (mask: number[][]) => mask.map((row) => row.join(' ')).join('|');
const GREY = formatOf(70, 67, { model: 'grey', depth: 10 });

describe.each([...ADAPTERS, ...HARDWARE_SHAPED])('iir2d on $name', (device) => {
  it.each(ADAPTERS.includes(device) ? BORDERS : (['repeat'] as const))(
    'matches the reference with border=%s',
    (border) =>
      expectMatch(
        device,
        `iir2d=feedforward=${write(FEEDFORWARD)}:feedback=${write(FEEDBACK)}:border=${border}:planes=all`,
        (picture) => mapPlanes(picture, (plane, black) => iir2d(plane, FEEDFORWARD, FEEDBACK, border, black)),
        [...AWKWARD_FORMATS, GREY],
      ),
  );
});

describe('iir2d', () => {
  it.each(['deblur', 'smooth'])('keeps a flat picture flat with %s at its strongest', async (preset) => {
    const flat = paint(GREY, () => 77.25);
    expect(await filterPicture(`iir2d=preset=${preset}:amount=2`, flat)).toEqual(flat);
  });

  it('with a separable mask is the mean of one-way scans', async () => {
    const picture = testPicture(GREY);
    const corners = ['++', '+-', '-+', '--'].map(([x, y]) => `iir=scans=x${x} 0.4 0.6|y${y} 0.4 0.6`);
    const scans = await Promise.all(corners.map((chain) => filterPicture(chain, picture)));
    const mean = paint(GREY, (x, y) => scans.reduce((sum, { planes }) => sum + planes[0][70 * y + x], 0) / 16);
    // Its weights' sizes sum to 1.56, so this also shows that the test of stability is not a crude one.
    expectClose(crop(await filterPicture('iir2d=feedback=0 0.6|0.6 -0.36', picture), 15), crop(mean, 15));
  });

  it('wins back 3 dB of softness', async () => {
    const clean = leaves(formatOf(192, 128, { model: 'grey' }));
    expect(await repairGain('iir2d', await filterPicture('gaussian=sigma=0.8', clean), clean)).toBeGreaterThan(3);
  });

  it.each([
    ['feedback=0 0.6|0.6 0', /feedback is unstable/],
    ['feedback=0 -0.6|0.6 0', /feedback is unstable/],
    ['feedback=0 1.1', /feedback is unstable/],
    ['feedback=0 0|0 -1', /feedback is unstable/],
    ['feedback=0.1 0.2', /feedback must start with 0/],
    ['feedback=0 0.1|0.1', /feedback is ragged/],
    ['feedforward=1 0 0 0 0 0', /feedforward is 6x1/],
    ['feedback=0 0.1:preset=smooth', /preset and amount do not go/],
  ])('refuses %s', (options, reason) => {
    expect(() => parseChain(`iir2d=${options}`)).toThrow(new RegExp(`^iir2d: ${reason.source}`));
  });
});
