import type { Size } from '../../kernels/picture/picture.js';
import { Plane, shrink } from './plane.js';

/** Dense layers of these widths, from the inputs' on, with their values one after another. All but the last rectify. */
export function runNetwork(inputs: number[], widths: number[], values: ArrayLike<number>): number[] {
  let start = 0;
  return widths.reduce((from, outputs, layer) => {
    const weights = (output: number) =>
      [...from, 1].reduce((sum, input, i) => sum + input * values[start + i * outputs + output], 0);
    const sums = Array.from({ length: outputs }, (_, output) => weights(output));
    start += (from.length + 1) * outputs;
    return layer < widths.length - 1 ? sums.map((sum) => Math.max(sum, 0)) : sums;
  }, inputs);
}

/** Pooling, enlarging and joining are each done apart here, before the convolution. */
export function convolveLayer(
  { source, skip, weights }: { source: Plane[]; skip?: Plane[]; weights: Plane },
  size: Size,
  reading: 'pooled' | 'same' | 'enlarged',
  rectify: boolean,
): Plane[] {
  const resized = source.map((plane) => {
    if (reading === 'same') return plane;
    return reading === 'pooled' ? shrink(plane, 1, 1) : new Plane(size, (x, y) => plane.at(x >> 1, y >> 1));
  });
  const inputs = resized.map((plane, i) => new Plane(size, (x, y) => plane.at(x, y) + (skip?.[i].at(x, y) ?? 0)));
  const sumAt = (x: number, y: number, output: number) => {
    let sum = weights.at(output, weights.height - 1);
    for (let tap = 0; tap < 9; tap++) {
      const [u, v] = [x + (tap % 3) - 1, y + Math.floor(tap / 3) - 1];
      if (u < 0 || v < 0 || u >= size.width || v >= size.height) continue;
      for (let i = 0; i < inputs.length; i++) sum += inputs[i].at(u, v) * weights.at(output, tap * inputs.length + i);
    }
    return rectify ? Math.min(Math.max(sum, 0), 30) : sum;
  };
  return Array.from({ length: weights.width }, (_, output) => new Plane(size, (x, y) => sumAt(x, y, output)));
}
