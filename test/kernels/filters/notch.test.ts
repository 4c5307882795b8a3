import { describe, expect, it } from 'vitest';
import { parseChain } from '../../../kernels/chain/chain.js';
import { findWave } from '../../../kernels/filters/notch/search.js';
import { chromaShift, type Picture } from '../../../kernels/picture/picture.js';
import { mapPlanes } from '../../reference/border.js';
import { notch } from '../../reference/notch.js';
import { ADAPTERS, HARDWARE_SHAPED, LLVMPIPE, runChain } from '../../support/devices.js';
import { damaged, expectClose, expectMatch, filterPicture, leaves, repairGain } from '../../support/filtering.js';
import { AWKWARD_FORMATS, formatOf, gaussian, paint, psnr } from '../../support/pictures.js';

const FORMAT = formatOf(360, 288, { model: 'grey' });
const CLEAN = leaves(FORMAT);

function withWave(clean: Picture, across: number, down: number, amplitude = 12, phase = 1): Picture {
  const { width, height } = clean.format;
  return damaged(
    clean,
    (x, y) => amplitude * Math.cos(2 * Math.PI * ((across * x) / width + (down * y) / height) + phase),
  );
}

function reference(picture: Picture): Picture {
  const { format } = picture;
  return mapPlanes(picture, (plane, _, i) => {
    const shift = i === 0 ? { x: 0, y: 0 } : chromaShift(format);
    return notch(plane, (-7.3 * 2 ** shift.x) / format.width, (4.6 * 2 ** shift.y) / format.height, 128);
  });
}

describe('notch', () => {
  const chain = 'notch=across=-7.3:down=4.6:span=128:planes=all';

  it.each(ADAPTERS)('matches the reference on $name', (device) =>
    expectMatch(
      device,
      chain,
      reference,
      AWKWARD_FORMATS.map((format) => ({ ...format, depth: Math.min(format.depth, 10) })),
    ),
  );

  it.each(HARDWARE_SHAPED)('matches the reference on $name', (device) =>
    expectMatch(device, chain, reference, [formatOf(401, 7, { model: 'grey', depth: 10 })]),
  );

  it.each([
    [0, 2.4],
    [51.5, -20.2],
    [180, 0],
  ])('removes a wave of %d by %d from a flat picture, up to the edges', async (across, down) => {
    const flat = paint({ ...FORMAT, depth: 10 }, () => 200);
    expectClose(await filterPicture(`notch=across=${across}:down=${down}`, withWave(flat, across, down)), flat);
  });

  it.each([
    ['hum bars that it finds', 0, 23.4, 'notch'],
    ['herringbone that it finds', -71.7, 40.2, 'notch'],
  ])('takes 20 dB off %s', async (_, across, down, written) => {
    expect(await repairGain(written, withWave(CLEAN, across, down), CLEAN)).toBeGreaterThan(20);
  });

  it('takes 20 dB off wide bars once they have rolled by', async () => {
    const clean = leaves(formatOf(96, 72, { model: 'grey' }));
    const clip = Array.from({ length: 48 }, (_, time) => withWave(clean, 0, 1.2, 12, 0.9 * time));
    const outputs = await runChain(LLVMPIPE, 'notch=down=1.2:rolling=100', clip);
    expect(psnr(outputs[47], clean)).toBeGreaterThan(psnr(clip[47], clean) + 20);
  });

  it('finds a pattern that starts later, and leaves the frames before it as they are', async () => {
    const clean = leaves(formatOf(128, 96, { model: 'grey' }));
    const hummed = withWave(clean, 30, 20);
    const outputs = await runChain(LLVMPIPE, 'notch', [clean, ...Array<Picture>(25).fill(hummed)]);
    expect(outputs[0]).toEqual(clean);
    expect(psnr(outputs[25], clean)).toBeGreaterThan(psnr(hummed, clean) + 20);
  });

  it('finds rolling bars that are too wide to stand out of one picture', async () => {
    const clean = leaves(formatOf(128, 96, { model: 'grey' }));
    const clip = Array.from({ length: 26 }, (_, time) => withWave(clean, 0, 4.3, 12, 0.1 * time));
    const outputs = await runChain(LLVMPIPE, 'notch', clip);
    expect(outputs[0]).toEqual(clip[0]);
    expect(psnr(outputs[25], clean)).toBeGreaterThan(psnr(clip[25], clean) + 6);
  });

  it('finds no pattern in noise, edges, gradients or tiny pictures', () => {
    const noise = gaussian(5);
    const pictures = [
      CLEAN,
      paint(FORMAT, () => 128 + 20 * noise()),
      paint(FORMAT, (x, y) => (x > 2 * y - 100 ? 200 : 30)),
      paint(FORMAT, (_, y) => (y < 40 || y > 247 ? 16 : 150)),
      paint(FORMAT, (x, y) => x / 7 + y / 3),
      ...AWKWARD_FORMATS.slice(0, 4).map((format) => paint({ ...format, depth: 8 }, () => 128 + 20 * noise())),
    ];
    for (const { planes, format } of pictures) expect(findWave((i) => planes[0][i], format)).toBeUndefined();
  });

  it('refuses what would remove the picture or nothing', () => {
    expect(() => parseChain('notch=down=0')).toThrow(/^notch: down or across/);
    expect(() => parseChain('notch=rolling=1')).toThrow(/^notch: rolling/);
  });
});
