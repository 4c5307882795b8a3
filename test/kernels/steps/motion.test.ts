import { describe, expect, it } from 'vitest';
import type { Arguments, Kernel, Parameters } from '../../../kernels/engine/kernel.js';
import type { Size } from '../../../kernels/picture/picture.js';
import {
  buildPyramid,
  createField,
  createLevels,
  halved,
  MotionEstimator,
} from '../../../kernels/steps/motion/estimator.js';
import { POLISH, SEARCH, SELECT } from '../../../kernels/steps/motion/kernels.js';
import { quantile } from '../../../kernels/steps/planes/statistics.js';
import { SAME_EXPOSURE } from '../../../kernels/steps/scene/exposure.js';
import { warpSurface } from '../../../kernels/steps/warp/warp.js';
import { polish, search, select, warp, type Field, type Matching } from '../../reference/motion.js';
import { Plane } from '../../reference/plane.js';
import { CPU } from '../../support/devices.js';
import { checkKernel, GROUPS, LONG_SIZES, randomPlane, runPasses, wavyPlane } from '../../support/passes.js';
import { formatOf, gaussian } from '../../support/pictures.js';
import { texture } from '../../support/scenes.js';

function checkMatching<P extends Parameters>(
  kernel: Kernel<P>,
  priorHalvings: number,
  settings: object,
  reference: (matching: Matching) => Field,
) {
  checkKernel(
    `${kernel.name} with ${JSON.stringify(settings)}`,
    { groups: [GROUPS[0]], sizes: LONG_SIZES, tolerance: 2e-3 },
    (size) => {
      const matching: Matching = {
        frame: wavyPlane(size, 1, 2.3, -1.2),
        reference: wavyPlane(size, 2),
        prior: [1, 2].map((seed) => randomPlane(halved(size, priorHalvings), seed, -3, 3)),
        gain: 0.97,
        offset: 2,
      };
      return {
        expected: reference(matching),
        passes(workspace, imageOf) {
          const result = createField(workspace, size);
          const images = {
            frame: imageOf(matching.frame),
            reference: imageOf(matching.reference),
            prior: imageOf(...matching.prior),
          };
          workspace.run(kernel, { ...matching, ...images, ...settings, result } as unknown as Arguments<P>);
          return result;
        },
      };
    },
  );
}

for (const radius of [1, 2, 4]) {
  checkMatching(SEARCH, 4, { radius, penalty: 3, damping: 5 }, (matching) => search(matching, radius, 3, 5));
}
checkMatching(POLISH, 4, { side: 8, damping: 400 }, (matching) => polish(matching, 8, 400));
checkMatching(POLISH, 4, { side: 16, damping: 400 }, (matching) => polish(matching, 16, 400));
checkMatching(SELECT, 3, { penalty: 3, nearest: 1 }, (matching) => select(matching, 12, 3, 1));

for (const style of [{ overlapped: false }, { overlapped: true }, { overlapped: false, softChroma: true }]) {
  checkKernel(
    `warp with ${JSON.stringify(style)}`,
    {
      tolerance: 3e-4,
      sizes: LONG_SIZES,
      groups: style.overlapped ? [GROUPS[0]] : style.softChroma ? GROUPS.slice(1) : GROUPS,
    },
    (size, { layers, shiftX, shiftY }) => {
      const subsampling = shiftX === 2 ? '4:1:0' : shiftY === 1 ? '4:2:0' : '4:2:2';
      const format = formatOf(size.width << shiftX, size.height << shiftY, { subsampling });
      const field = [1, 2].map((seed) => randomPlane(halved(format, 3), seed, -20, 20));
      const planes = Array.from({ length: layers }, (_, layer) => wavyPlane(size, layer));
      const exposure = [0, 1, 2].map((plane) => ({ gain: 1 + plane / 10, offset: 3 - plane }));
      return {
        expected: planes.map((plane, layer) => {
          const [moved, { gain, offset }] = [
            warp(plane, field, shiftX, shiftY, style.overlapped, style.softChroma),
            exposure[layers - 1 + layer],
          ];
          return new Plane(size, (x, y) => gain * moved.at(x, y) + offset);
        }),
        passes(workspace, imageOf) {
          const luma = () => (layers === 2 ? [workspace.createImage(format)] : []);
          const result = workspace.createImage(size, layers);
          const source = { format, images: [...luma(), imageOf(...planes)] };
          warpSurface(workspace, source, imageOf(...field), exposure, style, {
            format,
            images: [...luma(), result],
          });
          return result;
        },
      };
    },
  );
}

describe('motion estimation', () => {
  it.each([
    [{ width: 320, height: 200 }, 3.3, -1.75],
    [{ width: 1920, height: 1080 }, 63.6, -64],
  ])('follows a noisy picture of %j that moves by %d, %d to a quarter of a pixel', async (size: Size, dx, dy) => {
    const noise = gaussian(1);
    const frames = [1, 0].map((time) => new Plane(size, (x, y) => texture(x + time * dx, y + time * dy) + 5 * noise()));
    const [foundX, foundY] = await runPasses(CPU, (workspace, imageOf) => {
      const [frame, reference] = frames.map((plane) =>
        buildPyramid(workspace, imageOf(plane), createLevels(workspace, size)),
      );
      const field = createField(workspace, size);
      new MotionEstimator(workspace, size, { polishSide: 16, select: true }).estimate(
        frame,
        reference,
        SAME_EXPOSURE,
        25,
        field,
      );
      return field;
    });
    const errors = Array.from(foundX.values, (x, i) => Math.hypot(x - dx, foundY.values[i] - dy));
    // Nearly a tenth of the larger picture has only just come into view.
    expect(quantile(errors, 0.75)).toBeLessThan(0.25);
  });
});
