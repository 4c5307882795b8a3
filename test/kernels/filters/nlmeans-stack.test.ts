import { describe, expect, it } from 'vitest';
import { needsGpuFor, parseChain } from '../../../kernels/chain/chain.js';
import { range } from '../../../kernels/filters/median/network.js';
import type { NlmeansSettings } from '../../../kernels/filters/nlmeans/options.js';
import { leastStatistic } from '../../../kernels/filters/nlmeans/stack/shapiro.js';
import type { Picture, PictureFormat } from '../../../kernels/picture/picture.js';
import { shapiroWilk, stackMeans } from '../../reference/stack.js';
import { repaint, withNoise } from '../../support/damage.js';
import { ADAPTERS, CPU, HARDWARE_SHAPED, LLVMPIPE, runChain } from '../../support/devices.js';
import { expectClose, filterPicture, leaves } from '../../support/filtering.js';
import { AWKWARD_FORMATS, formatOf, gaussian, paint, psnr, testPicture } from '../../support/pictures.js';

const grey = (width: number, height: number, depth = 8) =>
  formatOf(width, height, { model: 'grey', range: 'full', depth });
const TINY = AWKWARD_FORMATS.slice(0, 4);

const CASES: [options: string, formats: PictureFormat[], frames: number, devices: typeof ADAPTERS][] = [
  ['search=3:span=3:future=1:sigma=9', [...TINY, grey(35, 18, 10)], 6, [...ADAPTERS, HARDWARE_SHAPED[0]]],
  ['search=3:span=3:sigma=9', [grey(5, 4)], 1, ADAPTERS],
  [
    'search=5:past=0:noise=rician:sigma=9',
    [formatOf(21, 9, { depth: 10 }), formatOf(7, 6, { model: 'rgb' })],
    1,
    ADAPTERS,
  ],
  ['search=5:variance=local', [...TINY, formatOf(37, 21, { depth: 10 })], 2, ADAPTERS],
  [
    'search=3:colour=joint:weight=exponential:variance=local:noise=rician',
    [formatOf(19, 18)],
    2,
    [...ADAPTERS, HARDWARE_SHAPED.at(-1)!],
  ],
  ['search=5:weight=shapiro:sigma=8.1', [...TINY, formatOf(23, 17, { depth: 10 })], 2, ADAPTERS],
  // More offsets than one pass takes.
  ['search=41:patch=5:past=0:weight=shapiro:sigma=8.1', [grey(9, 7)], 1, ADAPTERS],
];

describe.each(CASES)('nlmeans=%s', (options, formats, frames, devices) => {
  const chain = `nlmeans=${options}${options.includes('patch') ? '' : ':patch=3'}`;
  const clips = formats.map((format) => range(0, frames).map((time) => testPicture(format, time)));
  const expected = clips.map((clip) => stackMeans(clip, parseChain(chain)[0].options as NlmeansSettings));

  it.each(devices)('matches the reference on $name', async (device) => {
    for (const [i, clip] of clips.entries()) {
      const outputs = await runChain(device, chain, clip);
      expect(outputs).toHaveLength(frames);
      outputs.forEach((output, time) => expectClose(output, expected[i][time], `frame ${time}`));
    }
  });
});

describe('weight=shapiro', () => {
  it.each([
    [9, 0.834385, 0.972288, 0.924815, 0.389841],
    [25, 0.919535, 0.958566, 0.903248, 0.20332],
    [49, 0.953238, 0.95563, 0.898216, 0.127262],
  ])('has the published limit and statistics for %i samples', (count, ...published) => {
    const ramp = range(1, count + 1);
    const statistics = [ramp, ramp.map((x) => x * x), ramp.map((x) => Number(x === 1))].map((x) => shapiroWilk(x));
    [leastStatistic(count), ...statistics].forEach((value, i) => expect(value).toBeCloseTo(published[i], 5));
  });

  it('takes 7 dB off heavy noise', async () => {
    const clean = leaves(grey(96, 64));
    const noisy = withNoise(clean, 40);
    const output = await filterPicture('nlmeans=weight=shapiro:search=15:patch=5:sigma=40', noisy);
    expect(psnr(output, clean)).toBeGreaterThan(psnr(noisy, clean) + 7);
  });

  it('falls back on ordinary weights where clipped noise fails every test', async () => {
    const noisy = withNoise(
      paint(grey(32, 32), () => -20),
      20,
    );
    const halved = repaint(noisy, (value) => value / 2);
    const ordinary = await filterPicture('nlmeans=patch=5:sigma=40', halved, CPU);
    expectClose(await filterPicture('nlmeans=weight=shapiro:patch=5:sigma=40', halved), ordinary);
    expect(psnr(ordinary, halved)).toBeLessThan(40);
  });
});

describe('span', () => {
  it('beats patches of one frame on a still stack', async () => {
    const clean = leaves(grey(64, 48));
    const clip = range(0, 3).map((time) => withNoise(clean, 20, time));
    const score = async (span: number) =>
      psnr((await runChain(LLVMPIPE, `nlmeans=patch=3:past=0:sigma=20:span=${span}`, clip))[1], clean);
    expect(await score(3)).toBeGreaterThan((await score(1)) + 0.5);
  });
});

describe('variance=local', () => {
  it('gains 2 dB on one level where the noise differs between two halves', async () => {
    const [clean, noise] = [leaves(grey(128, 64)), gaussian(1)];
    const noisy = repaint(clean, (value, x) => value + (x < 64 ? 4 : 24) * noise());
    const score = async (variance: string) =>
      psnr(await filterPicture(`nlmeans=patch=3:variance=${variance}`, noisy), clean);
    expect(await score('local')).toBeGreaterThan((await score('global')) + 2);
  });
});

describe('noise=rician', () => {
  const noise = gaussian(3);
  const scan = paint(grey(128, 96), (x) => Math.hypot((x < 64 ? 0 : 120) + 15 * noise(), 15 * noise()));
  const meanOf = ({ planes: [samples] }: Picture, left: number) => {
    const area = [...samples].filter((_, i) => i % 128 >= left && i % 128 < left + 48);
    return area.reduce((sum, sample) => sum + sample) / area.length;
  };

  it.each([':sigma=15', '', ':variance=local'])(
    'halves the bias of a dark area, and keeps a bright one (%s)',
    async (level) => {
      const [plain, corrected] = await Promise.all(
        ['gaussian', 'rician'].map((kind) => filterPicture(`nlmeans=patch=3:noise=${kind}${level}`, scan)),
      );
      expect(meanOf(corrected, 0)).toBeLessThan(meanOf(plain, 0) / 2);
      expect(Math.abs(meanOf(corrected, 80) - 120)).toBeLessThan(1);
    },
  );
});

describe('the options for scientific video', () => {
  it.each(['weight=shapiro', 'span=3', 'variance=local', 'noise=rician'])(
    'change nothing at strength 0: %s',
    async (option) => {
      const picture = testPicture(formatOf(13, 11));
      expect(await filterPicture(`nlmeans=patch=3:strength=0:${option}`, picture)).toEqual(picture);
    },
  );

  it('need WebGPU, and say so', async () => {
    expect(parseChain('nlmeans,nlmeans=span=3').map(needsGpuFor)).toEqual([undefined, 'nlmeans=span=3']);
    await expect(filterPicture('nlmeans=noise=rician', testPicture(grey(4, 4)), CPU)).rejects.toThrow(
      /nlmeans=noise=rician runs only on WebGPU/,
    );
  });

  it.each([
    ['variance=local:sigma=3', /leave out sigma/],
    ['weight=shapiro:patch=11', /9 to 81 samples, and patch and span make 121/],
    ['weight=shapiro:colour=joint', /leave out colour=joint/],
  ])('refuse %s', (options, message) => expect(() => parseChain(`nlmeans=${options}`)).toThrow(message));
});
