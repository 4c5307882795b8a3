import { halved } from '../../../kernels/steps/motion/estimator.js';
import { FUSE, GAIN, RESIDUAL } from '../../../kernels/steps/temporal/kernels.js';
import { cellsOf, fuse, measureResidual, updateGain } from '../../reference/temporal.js';
import { checkKernel, GROUPS, LONG_SIZES, randomPlane, wavyPlane } from '../../support/passes.js';

checkKernel('measureResidual', { sizes: LONG_SIZES }, (size, { layers, shiftX, shiftY }) => {
  const [frame, prediction] = [0, 1].map((time) =>
    Array.from({ length: layers }, (_, layer) => wavyPlane(size, 2 * layer + time, time)),
  );
  const brightness = randomPlane(cellsOf({ width: size.width << shiftX, height: size.height << shiftY }), 1, -20, 280);
  const curves = Float32Array.from(randomPlane({ width: 9, height: layers }, 2, 5, 90).values);
  const places = Float32Array.from(randomPlane({ width: 25, height: layers }, 3, 0.5, 2).values);
  return {
    expected: measureResidual(frame, prediction, brightness, shiftX, shiftY, curves, places),
    passes(workspace, imageOf) {
      const result = workspace.createImage(cellsOf(size), 4 + 2 * layers);
      const images = { frame: imageOf(...frame), prediction: imageOf(...prediction), brightness: imageOf(brightness) };
      workspace.run(RESIDUAL, { ...images, result, shiftX, shiftY, curves, places });
      return result;
    },
  };
});

for (const variant of [
  { useOwn: 0, novelty: 1, lumaShare: 0.1, level: 1 },
  { useOwn: 1, novelty: 0, lumaShare: 0, level: 0.6 },
]) {
  checkKernel(
    `updateGain with ${JSON.stringify(variant)}`,
    { sizes: LONG_SIZES },
    (cells, { layers, shiftX, shiftY }) => {
      const lumaCells = { width: cells.width << shiftX, height: cells.height << shiftY };
      const residuals = Array.from({ length: 4 + 2 * layers }, (_, layer) =>
        randomPlane(cells, layer, 0, layer === 1 ? 1 : 4),
      );
      const [previous, own] = [5, 6].map((seed) => randomPlane(cells, seed, 0.05, 1));
      const field = [7, 8].map((seed) => randomPlane(halved(lumaCells), seed, -15, 15));
      const luma = randomPlane(lumaCells, 9, 0, 3);
      const advice = Array.from({ length: 10 }, (_, i) => randomPlane(halved(lumaCells), 10 + i, 0.3, 2));
      const weights = { fineWeight: 0.8, fineThreshold: 1.1, coarseWeight: 2, coarseThreshold: 0.3 };
      const settings = { shiftX, shiftY, ...weights, drift: 0.06, carry: 0.7, floor: 0.2, ...variant };
      return {
        expected: updateGain(residuals, previous, field, own, luma, advice, settings),
        passes(workspace, imageOf) {
          const result = workspace.createImage(cells, 6 + 2 * layers);
          const images = { residuals: imageOf(...residuals), previous: imageOf(previous), field: imageOf(...field) };
          workspace.run(GAIN, {
            ...images,
            own: imageOf(own),
            luma: imageOf(luma),
            advice: imageOf(...advice),
            result,
            ...settings,
          });
          return result;
        },
      };
    },
  );
}

checkKernel('fuse', { groups: GROUPS.slice(0, 2), sizes: LONG_SIZES }, (size, { layers }) => {
  const [frame, prediction] = [0, 1].map((time) =>
    Array.from({ length: layers }, (_, layer) => wavyPlane(size, 2 * layer + time, time)),
  );
  const gains = randomPlane(cellsOf(size), 1, 0, 1);
  return {
    expected: frame.map((plane, layer) => fuse(plane, prediction[layer], gains)),
    passes(workspace, imageOf) {
      const result = imageOf(...prediction);
      workspace.run(FUSE, { frame: imageOf(...frame), gains: imageOf(gains), result });
      return result;
    },
  };
});
