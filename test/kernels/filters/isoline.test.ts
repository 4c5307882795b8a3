import { describe, expect, it } from 'vitest';
import type { Picture } from '../../../kernels/picture/picture.js';
import { BORDERS } from '../../../kernels/steps/border/border.js';
import { isoline } from '../../reference/isoline.js';
import { HAS_CLIPS, readClip, repaint, withNoise } from '../../support/damage.js';
import { ADAPTERS } from '../../support/devices.js';
import { expectClose, expectMatch, filterPicture, leaves } from '../../support/filtering.js';
import { formatOf, paint, psnr, testPicture } from '../../support/pictures.js';

const grey = (width: number, height: number) => formatOf(width, height, { model: 'grey' });

/** By how many dB the filter leads a 5x5 mean under noise of sigma 25. */
async function lead(clean: Picture, seed = 1): Promise<number> {
  const noisy = withNoise(clean, 25, seed);
  return psnr(await filterPicture('isoline', noisy), clean) - psnr(await filterPicture('box=radius=2', noisy), clean);
}

describe.each(ADAPTERS)('isoline on $name', (device) => {
  it('matches the reference', () => expectMatch(device, 'isoline', (p) => isoline(p, 5, 1, 2, 'mirror')));

  it.each(BORDERS)('matches the reference with short lines and border=%s', (border) =>
    expectMatch(device, `isoline=segments=2:line=4:edge=3:border=${border}`, (p) => isoline(p, 2, 4, 3, border), [
      grey(29, 27),
    ]),
  );
});

describe('isoline', () => {
  it('keeps a flat picture, and follows an added constant', async () => {
    const flat = paint(grey(20, 20), () => 77);
    expect(await filterPicture('isoline', flat)).toEqual(flat);
    const dim = repaint(testPicture(grey(40, 30)), (value) => value / 2);
    const lift = (picture: Picture) => repaint(picture, (value) => value + 100);
    expectClose(await filterPicture('isoline', lift(dim)), lift(await filterPicture('isoline', dim)));
  });

  it('leads a 5x5 mean by 1 dB among hard edges', async () => {
    expect(await lead(leaves(grey(160, 128)))).toBeGreaterThan(1);
  });

  it.runIf(HAS_CLIPS)('leads a 5x5 mean by 1.3 dB on the classic stills', async () => {
    const stills = ['barbara', 'boat', 'man', 'couple'].map((name) => readClip(`stills/${name}.png`)[0]);
    const leads = await Promise.all(stills.map(lead));
    expect(leads.reduce((sum, value) => sum + value) / leads.length).toBeGreaterThan(1.3);
  });
});
