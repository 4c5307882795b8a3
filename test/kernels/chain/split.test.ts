import { describe, expect, it } from 'vitest';
import { parseChain } from '../../../kernels/chain/chain.js';
import { createGpuEngine } from '../../../kernels/chain/gpu-engine.js';
import { planBands } from '../../../kernels/chain/split/bands.js';
import { splitAcross, type LimitedEngine } from '../../../kernels/chain/split/engine.js';
import { range } from '../../../kernels/filters/median/network.js';
import type { Picture } from '../../../kernels/picture/picture.js';
import { withImpulses } from '../../support/damage.js';
import { openGpu } from '../../support/devices.js';
import { IS_LINUX, bars, hushframe, make, pixels, scratch } from '../../support/media.js';
import { formatOf, largestDifference, testPicture } from '../../support/pictures.js';

async function openDevice(kind?: 'hardware'): Promise<LimitedEngine> {
  return { ...createGpuEngine(await openGpu('llvmpipe', kind)), maxBufferBytes: Infinity };
}

async function run(devices: LimitedEngine[], chain: string, clip: Picture[]): Promise<Picture[]> {
  const processor = splitAcross(devices).open(parseChain(chain));
  try {
    return (await Promise.all([...clip.map((picture) => processor.push(picture)), processor.flush()])).flat();
  } finally {
    processor.close();
  }
}

const [first, second, hardwareShaped] = [await openDevice(), await openDevice(), await openDevice('hardware')];
// At 16 bits, even a difference of rounding shows.
const FORMAT = formatOf(15, 395, { depth: 16 });
const CLIP = range(0, 3).map((time) => withImpulses(testPicture(FORMAT, time), 0.01, time));

async function expectSame(devices: LimitedEngine[], chain: string, clip = CLIP): Promise<Picture[]> {
  const [split, whole] = [
    await run(devices, chain, clip),
    await run([{ ...devices[0], maxBufferBytes: Infinity }], chain, clip),
  ];
  expect(split.map((picture) => picture.format)).toEqual(clip.map((picture) => picture.format));
  expect(split.map((picture, i) => largestDifference(picture, whole[i]))).toEqual(clip.map(() => 0));
  return split;
}

describe('a split run equals an unsplit one', () => {
  it.each([
    'nlmeans=patch=5:future=1',
    'nlmeans=patch=5:search=5:span=3:variance=local:noise=rician,median=size=11',
    'despeckle=motion=none,isoline,bilateral',
  ])('on two devices: %s', (chain) => expectSame([first, second], chain));

  it.each([
    ['software', first],
    ['hardware', hardwareShaped],
  ])('in parts that fit small buffers, with the shaders for %s', async (_, device) => {
    const [chain, maxBufferBytes] = ['nlmeans=patch=5:future=1', 40_000];
    expect(planBands(parseChain(chain), FORMAT, 1, maxBufferBytes).length).toBeGreaterThan(2);
    await expectSame([{ ...device, maxBufferBytes }], chain);
  });

  it.each([1, 9, 50])('with alpha, at a height of %i', async (height) => {
    const picture = testPicture(formatOf(9, height, { depth: 16 }));
    const [output] = await expectSame([first, second, first], 'median=size=11', [
      { ...picture, alpha: picture.planes[0] },
    ]);
    expect(output.alpha).toEqual(picture.planes[0]);
  });
});

describe('bands', () => {
  const huge = formatOf(8192, 4320);
  const plan = (chain: string, bytes = 128 << 20) => planBands(parseChain(chain), huge, 1, bytes);

  it('are as few as the buffers allow', () => {
    expect([plan('median', 256 << 20), plan('median'), plan('nlmeans')].map((bands) => bands.length)).toEqual([
      1, 2, 3,
    ]);
  });

  it('are refused where the chain needs the whole picture, or its windows would not fit', () => {
    expect(() => plan('median,gaussian')).toThrow(
      "8192x4320 does not fit the adapter's buffers of 128 MB, and gaussian needs the whole picture",
    );
    expect(() => plan('median=border=repeat')).toThrow(/median=border=repeat needs the whole picture/);
    expect(() => plan('median=size=61', 1 << 20)).toThrow(/even in parts/);
  });

  it('make a run start again when a live option needs more overlap', async () => {
    const processor = splitAcross([first, second]).open(parseChain('bilateral'));
    await processor.push(CLIP[0]);
    expect(['bilateral=range=5', 'bilateral=sigma=20'].map((chain) => processor.retune(parseChain(chain)))).toEqual([
      true,
      false,
    ]);
    processor.close();
  });
});

describe('--adapters', () => {
  const input = make('in.y4m', bars(0.08, '32x200'), '-vf noise=alls=20:allf=t');
  async function filter(chain: string, ...flags: string[]) {
    const output = `${scratch()}/out.y4m`;
    return { output, ...(await hushframe([input, '-o', output, '--filter', chain, ...flags])) };
  }

  it.runIf(IS_LINUX)('shares a file between two adapters, named either way, with the same result', async () => {
    const [shared, alone] = await Promise.all([
      filter('median', '--adapters', 'llvmpipe,Shader Device'),
      filter('median'),
    ]);
    expect(shared.stderr).toMatch(/llvmpipe.* and .*swiftshader/i);
    expect(pixels(shared.output).equals(pixels(alone.output))).toBe(true);
  });

  it('gives every device the same measurement of the noise', async () => {
    const [shared, alone] = await Promise.all(
      ['2', '1'].map((count) => filter('nlmeans=patch=3', '--adapters', count)),
    );
    expect(pixels(shared.output).equals(pixels(alone.output))).toBe(true);
    expect(pixels(shared.output).equals(pixels(input))).toBe(false);
  });

  it.each([
    ['denoise', ['--adapters', '2'], /denoise needs the whole picture/],
    ['median', ['--adapters', '0'], /adapters must be a number from 1 to 16/],
    ['median', ['--adapters', 'abacus'], /there is no adapter "abacus"/],
    ['despeckle', ['--adapters', '1', '--engine', 'cpu'], /adapters are for WebGPU/],
  ])('refuses %s with %j', async (chain, flags, message) => {
    const { status, stderr } = await filter(chain, ...flags);
    expect(stderr).toMatch(message);
    expect(status).toBe(2);
  });
});
