import { describe, expect, it } from 'vitest';
import { STEERED, STEERED_OF_BYTES, type SearchPattern } from '../../../kernels/denoise/steered.js';
import type { Size } from '../../../kernels/picture/picture.js';
import { BLEND, SHRINK } from '../../../kernels/steps/planes/kernels.js';
import { BLOTCH, BLOTCH_OFFSETS } from '../../../kernels/steps/blotch/blotch.js';
import { FADES, WIENER, WIENER_OF_BYTES } from '../../../kernels/steps/wiener/wiener.js';
import { Plane, shrink } from '../../reference/plane.js';
import { smoothBlotches, steeredMeans, wiener } from '../../reference/spatial.js';
import { cellsOf } from '../../reference/temporal.js';
import { CPU, DEVICES, HARDWARE_SHAPED, PLAIN_CPU } from '../../support/devices.js';
import { AWKWARD_SIZES, checkKernel, GROUPS, randomPlane, runPasses, wavyPlane } from '../../support/passes.js';
import { gaussian } from '../../support/pictures.js';

const BOTH_LAYER_COUNTS = GROUPS.slice(0, 2);
const layersOf = (size: Size, count: number, seed = 0) =>
  Array.from({ length: count }, (_, layer) => wavyPlane(size, seed + layer, layer));

const PATTERN: SearchPattern = [
  [1, 0],
  [0, 1],
  [-5, 2],
  [7, 0],
  [3, 7],
];
/** The last is wider than the kernel's tiles. */
const STEERED_SIZES = [...AWKWARD_SIZES, { width: 331, height: 3 }];

function steeredCase(kernel: typeof STEERED, channels: Plane[], variance: Plane) {
  const layers = (channels.length + 1) / 2;
  const shares = [0.004, 0.003, 0.001].slice(0, channels.length);
  const passes: Parameters<typeof runPasses>[1] = (workspace, imageOf) => {
    const result = workspace.createImage(channels[0], layers);
    const images = {
      source: imageOf(...channels.slice(0, layers)),
      guide: imageOf(channels.at(-1)!),
      variance: imageOf(variance),
    };
    const tables = { offsets: Float32Array.from(PATTERN.flat()), shares: Float32Array.from(shares) };
    workspace.run(kernel, { ...images, result, layers, reach: 7, pairs: PATTERN.length, bias: 1.4, ...tables });
    return result;
  };
  return { expected: steeredMeans(channels, layers, variance, PATTERN, shares, 1.4), passes };
}

checkKernel(
  'steeredMeans',
  { groups: BOTH_LAYER_COUNTS, sizes: STEERED_SIZES, devices: [...DEVICES, ...HARDWARE_SHAPED] },
  (size, { layers }) => steeredCase(STEERED, layersOf(size, 2 * layers - 1), randomPlane(cellsOf(size), 1, 10, 300)),
);

describe.each([1, 3])('steeredMeansOfBytes with %d channels', (count) => {
  it.each([
    { sigma: 0.5, range: 5, level: 0 },
    { sigma: 8, range: 30, level: 0 },
    { sigma: 40, range: 5, level: -200 },
    { sigma: 8, range: 5000, level: 0 },
  ])('is within a twentieth of the noise of its reference at %j', async ({ sigma, range, level }) => {
    const noise = gaussian(1);
    for (const size of STEERED_SIZES) {
      const step = (x: number, y: number) => ((x + 2 * y) % 41 < 20 ? 255 : level);
      const channels = Array.from(
        { length: count },
        () => new Plane(size, (x, y) => Math.fround(Math.max(step(x, y) + sigma * noise(), -256))),
      );
      // Weights between 0 and 1 are commonest in the middle of this range.
      const exponents = randomPlane(cellsOf(size), 2, -0.5, 0.5);
      const variance = new Plane(exponents, (x, y) => Math.fround(0.3 * sigma ** 2 * range ** exponents.at(x, y)));
      const { expected, passes } = steeredCase(STEERED_OF_BYTES, channels, variance);
      for (const device of [CPU, PLAIN_CPU]) {
        const actual = await runPasses(device, passes);
        const errors = expected.flatMap(({ values }, layer) =>
          Array.from(values, (value, i) => Math.abs(actual[layer].values[i] - value)),
        );
        expect(Math.max(...errors), JSON.stringify(size)).toBeLessThan(sigma / 20);
      }
    }
  });
});

for (const [shift, share] of [
  [0, 1],
  [2, 0.5],
]) {
  checkKernel(`wiener on a grid shifted by ${shift}`, { groups: [GROUPS[shift / 2]] }, (size, { layers }) => {
    const [source, pilot, earlier] = [0, 2, 4].map((seed) => layersOf(size, layers, seed));
    const variance = Array.from({ length: 2 * layers }, (_, layer) => randomPlane(cellsOf(size), layer, 1, 100));
    const spectra = Float32Array.from(randomPlane({ width: 128, height: layers }, 3, 0.1, 4).values);
    return {
      expected: source.map((plane, layer) => {
        const filtered = wiener(
          plane,
          pilot[layer],
          variance.slice(2 * layer),
          spectra.subarray(128 * layer),
          0.2,
          3,
          shift,
        );
        return new Plane(size, (x, y) => share * filtered.at(x, y) + (1 - share) * earlier[layer].at(x, y));
      }),
      passes(workspace, imageOf) {
        const images = {
          source: imageOf(...source),
          pilot: imageOf(...pilot),
          variance: imageOf(...variance),
          result: imageOf(...earlier),
        };
        workspace.run(WIENER, { ...images, shift, share, pilotShare: 0.2, pilotSlope: 3, spectra, fades: FADES });
        return images.result;
      },
    };
  });
}

describe.each([
  [0, 1],
  [2, 0.5],
])('wienerOfBytes on a grid shifted by %d', (shift, share) => {
  it.each([
    { sigma: 0.3, dark: 0 },
    { sigma: 8, dark: 0 },
    { sigma: 30, dark: -160 },
  ])('is within 0.7 of a level of its reference at %j', async ({ sigma, dark }) => {
    const noise = gaussian(1);
    const spectra = Float32Array.from(randomPlane({ width: 128, height: 2 }, 3, 0.1, 2).values);
    for (const size of AWKWARD_SIZES) {
      // Hard stripes of every width and slant make the largest coefficients.
      const stripes = (x: number, y: number) => (Math.sin((x * x + 3 * y * y + x * y) / 90) > 0 ? 255 : dark);
      const pilot = [0, 1].map((layer) => new Plane(size, (x, y) => stripes(x + 9 * layer, y) + (sigma / 9) * noise()));
      const source = pilot.map((plane) => new Plane(size, (x, y) => plane.at(x, y) + sigma * noise()));
      const variance = [0, 1, 2, 3].map((seed) => randomPlane(cellsOf(size), seed, sigma ** 2 / 9, sigma ** 2));
      const expected = source.map((plane, i) =>
        wiener(plane, pilot[i], variance.slice(2 * i), spectra.subarray(128 * i), 0.55, 4, shift),
      );
      for (const device of [CPU, PLAIN_CPU]) {
        const actual = await runPasses(device, (workspace, imageOf) => {
          const images = { source: imageOf(...source), pilot: imageOf(...pilot), variance: imageOf(...variance) };
          const settings = { shift, share, pilotShare: 0.55, pilotSlope: 4, spectra, fades: FADES };
          const result = imageOf(...source);
          workspace.run(WIENER_OF_BYTES, { ...images, result, ...settings });
          return result;
        });
        const errors = expected.flatMap(({ values }, layer) =>
          Array.from(values, (value, i) =>
            Math.abs(actual[layer].values[i] - share * value - (1 - share) * source[layer].values[i]),
          ),
        );
        expect(Math.max(...errors), JSON.stringify(size)).toBeLessThan(0.7);
      }
    }
  });
});

checkKernel(
  'smoothBlotches',
  { groups: BOTH_LAYER_COUNTS, sizes: [...AWKWARD_SIZES, { width: 512, height: 5 }, { width: 2, height: 131 }] },
  (size, { layers }) => {
    const before = layersOf(size, layers);
    const means = before.map((plane) => shrink(plane, 2, 2));
    const limits = [randomPlane(means[0], 1, 1, 4000), randomPlane(means[0], 2, 0.5, 9)];
    return {
      expected: smoothBlotches(before, means, limits, BLOTCH_OFFSETS),
      passes(workspace, imageOf) {
        const result = workspace.createImage(size, layers);
        workspace.run(BLOTCH, {
          source: imageOf(...before),
          limits: imageOf(...limits),
          result,
          layers,
          offsets: BLOTCH_OFFSETS,
        });
        return result;
      },
    };
  },
);

checkKernel('shrink', {}, (size, { layers, shiftX, shiftY }) => {
  const planes = layersOf(size, layers);
  const expected = planes.map((plane) => shrink(plane, shiftX, shiftY));
  return {
    expected,
    passes(workspace, imageOf) {
      const result = workspace.createImage(expected[0], layers);
      workspace.run(SHRINK, { source: imageOf(...planes), result, shiftX, shiftY });
      return result;
    },
  };
});

checkKernel('blend', { groups: BOTH_LAYER_COUNTS }, (size, { layers }) => {
  const [source, before] = [0, 2].map((seed) => layersOf(size, layers, seed));
  return {
    expected: source.map(
      (plane, layer) => new Plane(size, (x, y) => 0.3 * plane.at(x, y) + 0.7 * before[layer].at(x, y)),
    ),
    passes(workspace, imageOf) {
      const result = imageOf(...before);
      workspace.run(BLEND, { source: imageOf(...source), result, share: 0.3 });
      return result;
    },
  };
});
