import { describe, expect, it } from 'vitest';
import { parseChain } from '../../../kernels/chain/chain.js';
import { Runner } from '../../../kernels/chain/runner.js';
import { range } from '../../../kernels/filters/median/network.js';
import type { Picture, PictureFormat } from '../../../kernels/picture/picture.js';
import { despeckle } from '../../reference/despeckle.js';
import { toPlanes } from '../../reference/plane.js';
import { changedShare, HAS_CLIPS, readClip, repaint, withImpulses, withNoise } from '../../support/damage.js';
import { CPU, DEVICES, LLVMPIPE, runChain } from '../../support/devices.js';
import { leaves } from '../../support/filtering.js';
import {
  AWKWARD_FORMATS,
  describeFormat,
  formatOf,
  largestDifference,
  paint,
  psnr,
  testPicture,
} from '../../support/pictures.js';

const mean = (values: number[]) => values.reduce((sum, value) => sum + value) / values.length;
const meanOver = (measure: typeof psnr, a: Picture[], b: Picture[]) =>
  mean(a.map((picture, i) => measure(picture, b[i])));

function withSquare(picture: Picture, left: number, top: number, side: number, level: number): Picture {
  const covers = (x: number, y: number) => x >= left && x < left + side && y >= top && y < top + side;
  return repaint(picture, (value, x, y, plane) => (plane === 0 && covers(x, y) ? level : value));
}

const CASES: [speck: number, dust: number, formats: PictureFormat[]][] = [
  [1, 8, [...AWKWARD_FORMATS, formatOf(261, 50, { model: 'grey' })]],
  [1, 0, [formatOf(21, 13)]],
  [3, 31, [formatOf(1, 1), formatOf(37, 21, { depth: 10 })]],
];

describe.each(CASES)('despeckle=speck=%i:dust=%i', (speck, dust, formats) => {
  const clips = formats.map((format) =>
    range(0, 4).map((time) =>
      withSquare(withImpulses(testPicture(format, time / 4, 3), 0.03, time, 'any'), 5 * time, 1, 4, 250),
    ),
  );
  const expected = clips.map((clip) => despeckle(clip, 9, speck, dust));

  it.each(DEVICES)('equals the reference on $name', async (device) => {
    for (const [i, clip] of clips.entries()) {
      const outputs = await runChain(device, `despeckle=motion=none:threshold=9:speck=${speck}:dust=${dust}`, clip);
      const differences = outputs.map((output, time) => largestDifference(output, expected[i][time]));
      expect(differences, describeFormat(clip[0].format)).toEqual([0, 0, 0, 0]);
    }
  });
});

describe('despeckle', () => {
  const scene = toPlanes(leaves(formatOf(200, 140)));
  const pan = range(0, 6).map((time) =>
    paint(formatOf(160, 120), (x, y, plane) => scene[plane].at(x + (plane ? 3 : 6) * time, y + (plane ? 1 : 2) * time)),
  );
  const clips: [string, () => Picture[]][] = [['a drawn pan', () => pan]];
  if (HAS_CLIPS) clips.push(['fine print', () => readClip('clean/calendar.mkv', 5)]);

  it.each(clips)('changes under 0.1%% of %s', async (_, read) => {
    const clean = read();
    expect(meanOver(changedShare, await runChain(CPU, 'despeckle', clean), clean)).toBeLessThan(0.001);
  });

  it.each(['extreme', 'any'] as const)('brings denoise within 1 dB of a clip with no impulses (%s)', async (kind) => {
    const noisy = pan.map((picture, time) => withNoise(picture, 10, time));
    const specked = noisy.map((picture, time) => withImpulses(picture, 0.01, time, kind));
    const score = async (chain: string, clip: Picture[]) => meanOver(psnr, await runChain(CPU, chain, clip), pan);
    const target = (await score('denoise', noisy)) - 1;
    expect(await score('despeckle,denoise', specked)).toBeGreaterThan(target);
    expect(await score('denoise', specked)).toBeLessThan(target);
  });

  it.each([CPU, LLVMPIPE])(
    'takes 15 dB off dust on a pan, which it cannot without the motion, on $name',
    async (device) => {
      const clean = pan.slice(0, 3);
      const dusty = range(0, 12).reduce(
        (picture, i) => withSquare(picture, 20 + 35 * (i % 4), 20 + 35 * (i >> 2), 3 + (i % 3), 255 * (i % 2)),
        clean[1],
      );
      const gain = async (chain: string) =>
        psnr((await runChain(device, chain, clean.with(1, dusty)))[1], clean[1]) - psnr(dusty, clean[1]);
      expect(await gain('despeckle')).toBeGreaterThan(15);
      expect(await gain('despeckle=motion=none')).toBeLessThan(15);
    },
  );

  it('removes a hot spot that never moves, if it is no wider than speck', async () => {
    const clean = paint(formatOf(24, 24), (x, y) => 60 + x + y);
    const remains = async (side: number, speck: number) => {
      const hot = withSquare(clean, 9, 9, side, 230);
      return largestDifference((await runChain(CPU, `despeckle=speck=${speck}`, [hot, hot, hot]))[1], clean) > 4;
    };
    expect(await Promise.all([remains(1, 1), remains(2, 1), remains(2, 2)])).toEqual([false, true, false]);
  });

  it('copies in no speck that the frames before and after happen to share', async () => {
    const clean = paint(formatOf(24, 24), (x, y) => 60 + x + y);
    const specked = withSquare(clean, 9, 9, 1, 230);
    expect(largestDifference((await runChain(CPU, 'despeckle', [specked, clean, specked]))[1], clean)).toBe(0);
  });

  it('keeps thin lines, a flash and a cut', async () => {
    const lines = paint(formatOf(40, 40), (x, y) => (x === 9 || y === 30 || x === y ? 220 : 40));
    expect(await runChain(CPU, 'despeckle', [lines, lines, lines])).toEqual([lines, lines, lines]);
    const clip = [pan[0], repaint(pan[1], (value) => value + 50), pan[2], repaint(pan[5], (value) => 255 - value)];
    expect(meanOver(changedShare, await runChain(CPU, 'despeckle', clip), clip)).toBeLessThan(0.001);
  });

  it.each([
    ['despeckle', [0, 1, 1]],
    ['despeckle=dust=0', [1, 1, 0]],
  ])('%s delays only for dust', async (chain, counts) => {
    const runner = new Runner((await CPU.open())(), parseChain(chain));
    const outputs = await Promise.all([runner.push(pan[0]), runner.push(pan[1]), runner.flush()]);
    runner.close();
    expect(outputs.map((pictures) => pictures.length)).toEqual(counts);
  });
});
