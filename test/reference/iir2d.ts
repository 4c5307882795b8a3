import type { Border } from '../../kernels/steps/border/border.js';
import { extend } from './border.js';
import { Plane } from './plane.js';

type Mask = readonly (readonly number[])[];

export function iir2d(plane: Plane, feedforward: Mask, feedback: Mask, border: Border, black: number): Plane {
  const { width, height } = plane;
  const input = extend(plane, border, black);
  const weigh = (mask: Mask, value: (i: number, j: number) => number) =>
    mask.flatMap((row, j) => row.map((weight, i) => weight && weight * value(i, j))).reduce((sum, term) => sum + term);
  const flatGain = weigh(feedforward, () => 1) / (1 - weigh(feedback, () => 1));

  function sweep(dx: number, dy: number): Float64Array {
    const outputs = new Float64Array(width * height);
    const output = (x: number, y: number) =>
      x < 0 || y < 0 || x >= width || y >= height ? flatGain * input(x, y) : outputs[y * width + x];
    for (let y = dy > 0 ? 0 : height - 1; y >= 0 && y < height; y += dy) {
      for (let x = dx > 0 ? 0 : width - 1; x >= 0 && x < width; x += dx) {
        outputs[y * width + x] =
          weigh(feedforward, (i, j) => input(x - i * dx, y - j * dy)) +
          weigh(feedback, (i, j) => output(x - i * dx, y - j * dy));
      }
    }
    return outputs;
  }

  const quadrants = [sweep(1, 1), sweep(-1, 1), sweep(1, -1), sweep(-1, -1)];
  return new Plane(plane, (x, y) => quadrants.reduce((sum, outputs) => sum + outputs[y * width + x], 0) / 4);
}
