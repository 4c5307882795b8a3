import { describe, expect, it } from 'vitest';
import { parseChain } from '../../../kernels/chain/chain.js';
import { PRESET_NAMES } from '../../../kernels/filters/convolve/presets.js';
import { chooseMethod } from '../../../kernels/filters/convolve/sums.js';
import { UsageError } from '../../../kernels/options/errors.js';
import { BORDERS } from '../../../kernels/steps/border/border.js';
import { convolve, convolveJointly, type Kernel3d } from '../../reference/convolve.js';
import { toPlanes } from '../../reference/plane.js';
import { ADAPTERS, HARDWARE_SHAPED, LLVMPIPE, runChain } from '../../support/devices.js';
import { crop, damaged, expectClose, expectMatch, filterPicture, leaves, repairGain } from '../../support/filtering.js';
import { formatOf, gaussian, paint, psnr, testPicture, uniform } from '../../support/pictures.js';

/** Lopsided, of both signs, and summing to about `total`. */
function randomKernel(width: number, height: number, frames = 1, total = 1, seed = 0): Kernel3d {
  const next = uniform(width + height + seed);
  const weight = () => Number((((4 * next() - 1) * total) / (width * height * frames)).toFixed(6));
  return Array.from({ length: frames }, () =>
    Array.from({ length: height }, () => Array.from({ length: width }, weight)),
  );
}

function write(...kernels: Kernel3d[]): string {
  const blocks = kernels.flat().map((rows) => rows.map((row) => row.join(' ')).join('|'));
  return `convolve=kernel=${blocks.join('||')}:frames=${kernels[0].length}:scale=1`;
}

const GREY = formatOf(40, 30, { model: 'grey', range: 'full' });

describe.each([...ADAPTERS, ...HARDWARE_SHAPED])('convolve on $name', (device) => {
  describe.each(['direct', 'fft'])('by %s', (method) => {
    it.each(HARDWARE_SHAPED.includes(device) ? (['clamp'] as const) : BORDERS)(
      'matches the reference with border=%s',
      (border) => {
        const kernel = randomKernel(7, 5);
        const chain = `${write(kernel)}:border=${border}:method=${method}`;
        return expectMatch(device, chain, (picture) => convolve([picture], kernel, border)[0]);
      },
    );
  });
});

describe.each(ADAPTERS)('convolve on $name', (device) => {
  const expectClip = async (chain: string, clip: Parameters<typeof convolve>[0], expected: typeof clip) => {
    const outputs = await runChain(device, chain, clip);
    expect(outputs).toHaveLength(clip.length);
    outputs.forEach((output, i) => expectClose(output, expected[i], `frame ${i}`));
  };

  it.each([1, 2, 7])('spans time over a clip of %d', async (length) => {
    const clip = Array.from({ length }, (_, time) => testPicture(formatOf(21, 9, { depth: 10 }), 3 * time));
    const kernel = randomKernel(3, 1, 5);
    for (const method of ['direct', 'fft']) {
      await expectClip(`${write(kernel)}:method=${method}`, clip, convolve(clip, kernel, 'mirror'));
    }
  });

  it.each([formatOf(21, 9), formatOf(1, 1, { depth: 10 })])('spans time and planes at $depth bits', (format) => {
    const clip = [0, 1, 2].map((time) => testPicture(format, 3 * time));
    const kernels = [0, 1, 2].map((to) => [0, 1, 2].map((from) => randomKernel(3, 3, 3, 0.3, 3 * to + from)));
    const chain = `${write(...kernels.flat())}:colour=joint:border=constant`;
    return expectClip(chain, clip, convolveJointly(clip, kernels, 'constant'));
  });

  it('leaves no seams between FFT tiles', () => {
    const kernel = randomKernel(21, 3);
    const formats = [formatOf(150, 130, { model: 'grey', depth: 10 })];
    return expectMatch(device, `${write(kernel)}:method=fft`, (p) => convolve([p], kernel, 'mirror')[0], formats);
  });
});

describe('convolve', () => {
  const picture = testPicture(GREY);

  it.each(['direct', 'fft'])('takes the largest kernel by %s', (method) => {
    const kernel = randomKernel(127, 127);
    const formats = [formatOf(9, 2, { model: 'grey', depth: 10 })];
    return expectMatch(
      LLVMPIPE,
      `${write(kernel)}:method=${method}`,
      (p) => convolve([p], kernel, 'mirror')[0],
      formats,
    );
  });

  it('chooses the method by size', () => {
    const methods = [3, 31].map((side) => chooseMethod({ width: side, height: side }));
    expect(methods).toEqual(['direct', 'fft']);
  });

  it('answers an impulse with the kernel as it is written', async () => {
    const impulse = paint({ ...GREY, width: 3, height: 3 }, (x, y) => Number(x === 1 && y === 1));
    const { planes } = await filterPicture('convolve=kernel=1 2 3|4 5 6|7 8 9:scale=1:border=constant', impulse);
    expect([...planes[0]]).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 9]);
  });

  it('takes a kernel of rank one as two passes', async () => {
    const passes = await filterPicture('convolve=kernel=1 2 1,convolve=kernel=1|2|1', picture);
    expectClose(await filterPicture('convolve=preset=blur', picture), passes);
  });

  it.each(['laplacian', 'laplacian5'])('finds no edge in a ramp with %s', async (preset) => {
    const ramp = paint(GREY, (x, y) => 2 * x + 3 * y);
    const edges = await filterPicture(`convolve=preset=${preset}:bias=100`, ramp);
    expect(new Set(crop(edges, 2).planes[0])).toEqual(new Set([100]));
  });

  it.each(PRESET_NAMES)('keeps grey grey with %s', async (preset) => {
    const grey = paint(formatOf(9, 9), (x, _, plane) => (plane > 0 ? 128 : 20 * x));
    expect((await filterPicture(`convolve=preset=${preset}`, grey)).planes.slice(1)).toEqual(grey.planes.slice(1));
  });

  it('mixes RGB in that order, and only into the planes named', async () => {
    const rgb = testPicture(formatOf(9, 7, { model: 'rgb' }));
    const [g, b, r] = rgb.planes;
    const rotate = 'convolve=colour=joint:kernel=0|1|0|0|0|1|1|0|0';
    expect((await filterPicture(rotate, rgb)).planes).toEqual([b, r, g]);
    expect((await filterPicture(`${rotate}:planes=r`, rgb)).planes).toEqual([g, b, g]);
    await expect(filterPicture(rotate, picture)).rejects.toThrow(/needs colour video/);
  });

  it('delays the planes that it leaves alone as much as the others', async () => {
    const clip = [0, 1, 2, 3].map((time) => testPicture(formatOf(9, 7), time));
    const outputs = await runChain(LLVMPIPE, 'convolve=preset=blend:planes=u', clip);
    expect(outputs.map(({ planes }) => [planes[0], planes[2]])).toEqual(
      clip.map(({ planes }) => [planes[0], planes[2]]),
    );
  });

  it('scales the variance of white noise by the sum of the squared weights', async () => {
    const noise = gaussian(1);
    const [{ values }] = toPlanes(
      await filterPicture(
        'convolve=preset=blur',
        paint({ ...GREY, width: 400 }, () => 128 + 20 * noise()),
      ),
    );
    const variance = values.reduce((sum, value) => sum + (value - 128) ** 2, 0) / values.length;
    expect(variance / 400).toBeCloseTo(36 / 256, 1.7);
  });

  it('wins back 3 dB of a blur with sharpen, and takes 20 dB off flicker with blend', async () => {
    const clean = leaves(formatOf(192, 128, { model: 'grey' }));
    const soft = await filterPicture('convolve=preset=blur', clean);
    expect(await repairGain('convolve=preset=sharpen', soft, clean)).toBeGreaterThan(3);
    const flickering = [6, -6, 6].map((level) => damaged(clean, () => level));
    const [, steadied] = await runChain(LLVMPIPE, 'convolve=preset=blend', flickering);
    expect(psnr(steadied, clean)).toBeGreaterThan(psnr(flickering[1], clean) + 20);
  });

  it.each([
    ['convolve', /one of preset, kernel and file/],
    ['convolve=preset=blur:kernel=1', /one of preset, kernel and file/],
    ['convolve=preset=blur:frames=3', /do not go with preset/],
    ['convolve=kernel=1 2 1|2 4|1 2 1', /kernel is ragged: row 2 has 2/],
    ['convolve=kernel=1 1|1 1', /kernel is 2x2/],
    [`convolve=kernel=${'1 '.repeat(129)}`, /at most 127/],
    ['convolve=kernel=1 x 1', /kernel: row 1 has "x"/],
    ['convolve=kernel=1 1e99 1', /kernel: row 1 has 1e99/],
    ['convolve=kernel=', /kernel has no numbers/],
    ['convolve=kernel=1||2||1', /3 blocks, but frames/],
    ['convolve=kernel=1|2|1|1:frames=3', /kernel is ragged/],
    ['convolve=kernel=1:frames=2', /frames must be an odd number/],
    ['convolve=file=kernel.txt', /file cannot be read from here/],
  ])('refuses %s', (chain, reason) => {
    expect(() => parseChain(chain)).toThrow(UsageError);
    expect(() => parseChain(chain)).toThrow(new RegExp(`^convolve: .*${reason.source}`));
  });
});
