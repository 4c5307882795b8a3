import { halved } from '../../../kernels/steps/motion/estimator.js';
import { CONVOLVE_LAYER, READ } from '../../../kernels/steps/network/convolution.js';
import { convolveLayer } from '../../reference/network.js';
import { DEVICES, HARDWARE_SHAPED } from '../../support/devices.js';
import { checkKernel, GROUPS, randomPlane } from '../../support/passes.js';

/** The last two are larger than a tile. */
const sizes = [
  { width: 1, height: 1 },
  { width: 6, height: 3 },
  { width: 67, height: 2 },
  { width: 5, height: 27 },
];
// The cpu engine rounds inputs to 1/512 and weights to 1/4096, and a sum has 144 products of them.
const options = { sizes, groups: GROUPS.slice(0, 1), devices: [...DEVICES, ...HARDWARE_SHAPED], tolerance: 0.01 };

for (const [reading, joins, rectify] of [
  ['same', 0, 1],
  ['same', 1, 0],
  ['pooled', 0, 1],
  ['enlarged', 1, 1],
] as const) {
  checkKernel(`a layer that reads ${reading}, with joins=${joins} and rectify=${rectify}`, options, (given) => {
    const [from, size] = [reading === 'enlarged' ? halved(given) : given, reading === 'pooled' ? halved(given) : given];
    const source = Array.from({ length: 16 }, (_, i) => randomPlane(from, 1 + i, -2, 2));
    const skip = Array.from({ length: 16 }, (_, i) => randomPlane(size, 50 + i, 0, 1));
    const weights = randomPlane({ width: 32, height: 9 * 16 + 1 }, 99, -0.2, 0.2);
    // One output has a bias that takes it past the ceiling.
    weights.values[weights.values.length - 1] = 30;
    return {
      expected: convolveLayer({ source, skip: joins ? skip : undefined, weights }, size, reading, rectify === 1),
      passes(workspace, imageOf) {
        const result = workspace.createImage(size, 32);
        const images = { source: imageOf(...source), skip: imageOf(...skip), weights: imageOf(weights), result };
        workspace.run(CONVOLVE_LAYER, { ...images, reading: READ[reading], joins, rectify });
        return result;
      },
    };
  });
}
