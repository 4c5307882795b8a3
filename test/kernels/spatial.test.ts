import { STEERED, type SearchPattern } from '../../kernels/denoise/steered.js';
import type { Size } from '../../kernels/picture.js';
import { BLEND, SHRINK } from '../../kernels/planes/kernels.js';
import { FADES, WIENER } from '../../kernels/wiener/wiener.js';
import { Plane, shrink } from '../reference/plane.js';
import { steeredMeans, wiener } from '../reference/spatial.js';
import { cellsOf } from '../reference/temporal.js';
import { DEVICES, HARDWARE_SHAPED } from '../support/devices.js';
import { checkKernel, GROUPS, randomPlane, wavyPlane } from '../support/passes.js';

const BOTH_LAYER_COUNTS = GROUPS.slice(0, 2);
const layersOf = (size: Size, count: number, seed = 0) =>
  Array.from({ length: count }, (_, layer) => wavyPlane(size, seed + layer, layer));

checkKernel(
  'steeredMeans',
  { groups: BOTH_LAYER_COUNTS, devices: [...DEVICES, ...HARDWARE_SHAPED] },
  (size, { layers }) => {
    const pattern: SearchPattern = [
      [1, 0],
      [0, 1],
      [-5, 2],
      [7, 0],
      [3, 7],
    ];
    const channels = layersOf(size, 2 * layers - 1);
    const shares = [0.004, 0.003, 0.001].slice(0, channels.length);
    const variance = randomPlane(cellsOf(size), 1, 10, 300);
    return {
      expected: steeredMeans(channels, layers, variance, pattern, shares, 1.4),
      passes(workspace, imageOf) {
        const result = workspace.createImage(size, layers);
        const images = {
          source: imageOf(...channels.slice(0, layers)),
          guide: imageOf(channels.at(-1)!),
          variance: imageOf(variance),
        };
        const tables = { offsets: Float32Array.from(pattern.flat()), shares: Float32Array.from(shares) };
        workspace.run(STEERED, { ...images, result, layers, reach: 7, pairs: pattern.length, bias: 1.4, ...tables });
        return result;
      },
    };
  },
);

for (const [shift, share] of [
  [0, 1],
  [2, 0.5],
]) {
  checkKernel(`wiener on a grid shifted by ${shift}`, { groups: [GROUPS[shift / 2]] }, (size, { layers }) => {
    const [source, pilot, earlier] = [0, 2, 4].map((seed) => layersOf(size, layers, seed));
    const variance = source.map((_, layer) => randomPlane(cellsOf(size), layer, 1, 200));
    const spectra = Float32Array.from(randomPlane({ width: 64, height: layers }, 3, 0.1, 4).values);
    return {
      expected: source.map((plane, layer) => {
        const filtered = wiener(plane, pilot[layer], variance[layer], spectra.subarray(64 * layer), 0.2, shift);
        return new Plane(size, (x, y) => share * filtered.at(x, y) + (1 - share) * earlier[layer].at(x, y));
      }),
      passes(workspace, imageOf) {
        const images = {
          source: imageOf(...source),
          pilot: imageOf(...pilot),
          variance: imageOf(...variance),
          result: imageOf(...earlier),
        };
        workspace.run(WIENER, { ...images, shift, share, pilotShare: 0.2, spectra, fades: FADES });
        return images.result;
      },
    };
  });
}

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
