import { ADVICE_LAYERS, ADVISE } from '../../../kernels/steps/advice/kernel.js';
import { halved } from '../../../kernels/steps/motion/estimator.js';
import { advise } from '../../reference/advice.js';
import { checkKernel, randomPlane } from '../../support/passes.js';

/** In luma cells. The last two are larger than a tile. */
const sizes = [
  { width: 1, height: 1 },
  { width: 3, height: 10 },
  { width: 133, height: 3 },
  { width: 6, height: 29 },
];
const weights = Float32Array.from(randomPlane({ width: 33 * 56 + 25 * 24, height: 1 }, 1, -0.3, 0.3).values);

for (const variant of [
  { fresh: 0, useOwn: 0 },
  { fresh: 0, useOwn: 1 },
  { fresh: 1, useOwn: 0 },
]) {
  checkKernel(
    `advise with ${JSON.stringify(variant)}`,
    { sizes, tolerance: 3e-4 },
    (cells, { layers, shiftX, shiftY }) => {
      let seed = 2;
      const planes = (size: typeof cells, count: number, least: number, most: number) =>
        Array.from({ length: count }, () => randomPlane(size, seed++, least, most));
      const residuals = (size: typeof cells, count: number) => [
        ...planes(size, 4, 0, 6),
        ...Array.from({ length: count }).flatMap(() => [...planes(size, 1, 1, 200), ...planes(size, 1, -1, 1)]),
      ];
      const images = {
        luma: residuals(cells, 1),
        chroma: residuals({ width: halved(cells, shiftX).width, height: halved(cells, shiftY).height }, 2),
        brightness: planes(cells, 1, 0, 255),
        field: planes(halved(cells), 2, -15, 15),
        previous: planes(cells, 1, 0.05, 1),
        own: planes(cells, 1, 0.05, 1),
        memory: planes(halved(cells), ADVICE_LAYERS, -1, 1),
      };
      const settings = { shiftX, shiftY, hasChroma: layers - 1, weights, ...variant };
      return {
        expected: advise(images, settings),
        passes(workspace, imageOf) {
          const result = workspace.createImage(halved(cells), ADVICE_LAYERS);
          const bound = Object.fromEntries(Object.entries(images).map(([name, of]) => [name, imageOf(...of)]));
          workspace.run(ADVISE, { ...(bound as Record<keyof typeof images, typeof result>), result, ...settings });
          return result;
        },
      };
    },
  );
}
