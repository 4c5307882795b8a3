import { describe, expect, it } from 'vitest';
import { parseChain } from '../../../kernels/chain/chain.js';
import type { Picture } from '../../../kernels/picture/picture.js';
import { BORDERS } from '../../../kernels/steps/border/border.js';
import { toPlanes } from '../../reference/plane.js';
import { resize } from '../../reference/resize.js';
import { DEVICES, LLVMPIPE, runChain } from '../../support/devices.js';
import { crop, expectClose, expectMatch, filterPicture, filterWithFfmpeg } from '../../support/filtering.js';
import { formatOf, paint, psnr, testPicture } from '../../support/pictures.js';

const grey = (width: number, height: number) => formatOf(width, height, { model: 'grey', range: 'full' });

describe.each(DEVICES)('resize on $name', (device) => {
  it.each(BORDERS)('matches the reference with border=%s', (border) =>
    expectMatch(device, `resize=width=51:height=19:border=${border}`, (picture) => resize(picture, 51, 19, border)),
  );

  it('shrinks the longest line to the shortest', () =>
    expectMatch(device, 'resize=width=2:height=2', (picture) => resize(picture, 2, 2, 'mirror'), [grey(16384, 2)]));
});

describe('resize', () => {
  const picture = testPicture(grey(30, 21));

  it('changes nothing at the same size, and passes through the samples when it enlarges', async () => {
    expect(await filterPicture('resize=width=30', picture)).toEqual(picture);
    const [large] = toPlanes(await filterPicture('resize=width=90:height=63', picture));
    expect(paint(picture.format, (x, y) => large.at(3 * x + 1, 3 * y + 1))).toEqual(picture);
  });

  it('keeps the shape, to an even number, where a side is left out', async () => {
    expect((await filterPicture('resize=width=45', picture)).format).toMatchObject({ width: 45, height: 32 });
    expect((await filterPicture('resize=height=7', picture)).format).toMatchObject({ width: 10, height: 7 });
  });

  it('enlarges fine detail 6 dB better than bicubic does', async () => {
    const scene = (side: number) =>
      paint(
        grey(side, side),
        (x, y) => 128 + 50 * Math.sin((100 * (x + 0.5)) / side) + 50 * Math.sin((70 * (y + 0.5)) / side),
      );
    const score = (result: Picture) => psnr(crop(result, 12), crop(scene(160), 12));
    const bicubic = score(filterWithFfmpeg('scale=160:160:flags=bicubic', scene(64), grey(160, 160)));
    expect(score(await filterPicture('resize=width=160', scene(64)))).toBeGreaterThan(bicubic + 6);
  });

  it('takes 30 dB off stripes too fine for the smaller picture', async () => {
    const stripes = paint(grey(240, 60), (x) => 128 + 100 * Math.sin(1.9 * x));
    const small = crop(await filterPicture('resize=width=80', stripes), 5);
    const flatness = (source: Picture) =>
      psnr(
        source,
        paint(source.format, () => 128),
      );
    expect(flatness(small)).toBeGreaterThan(flatness(stripes) + 30);
  });

  it('takes alpha along, in step with filters that look ahead', async () => {
    const alphas = [0, 1, 2].map((time) => testPicture(grey(30, 21), 5 * time));
    const clip = alphas.map(({ planes }) => ({ ...testPicture(formatOf(30, 21)), alpha: planes[0] }));
    const outputs = await runChain(LLVMPIPE, 'convolve=preset=blend,resize=width=17:height=40', clip);
    expect(outputs).toHaveLength(3);
    outputs.forEach(({ alpha }, i) =>
      expectClose({ format: grey(17, 40), planes: [alpha!] }, resize(alphas[i], 17, 40, 'mirror')),
    );
  });

  it.each([
    ['resize=1280:-1', 'resize=width=1280'],
    ['resize=-2:720:border=clamp', 'resize=height=720:border=clamp'],
    ['resize=640x480', 'resize=width=640:height=480'],
    ['resize=w=64:h=-1', 'resize=width=64'],
    ['crop=704:480', 'crop=width=704:height=480'],
    ['crop=iw:472:0:4', 'crop=height=472:x=0:y=4'],
    ['crop=auto', 'crop=area=auto'],
    ['unsharp=5:5:0.8:3:3:0', 'unsharp=sigma=1:amount=0.8'],
    ['unsharp=17:17:1:17:17:1', 'unsharp=sigma=2:amount=1:planes=all'],
  ])("reads FFmpeg's %s", (short, long) => expect(parseChain(short)).toEqual(parseChain(long)));

  it.each(['resize=1:2:3', 'resize=64:width=8', 'resize=w=8:64', 'crop', 'crop=auto:x=2', 'unsharp=3:9', 'median=3'])(
    'refuses %s',
    (chain) => expect(() => parseChain(chain)).toThrow(new RegExp(`^${/\w+/.exec(chain)![0]}: `)),
  );

  it('refuses sizes that are missing or too large', async () => {
    expect(() => parseChain('resize')).toThrow(/^resize: width or height/);
    expect(() => parseChain('resize=width=0')).toThrow(/^resize: width must be/);
    expect(() => parseChain('resize=width=16000:height=16000')).toThrow(/^resize: width times height/);
    await expect(filterPicture('resize=width=16000', picture)).rejects.toThrow(/16000x11200 is too large/);
  });
});
