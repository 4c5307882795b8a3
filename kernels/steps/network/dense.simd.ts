// A dense layer over many items at once. Each input and each output is a row, with a lane for each item.
import { greater, mulAdd, splat } from '../../engine/cpu/vector.simd';

function storePair(to: usize, left: v128, right: v128, least: v128): void {
  v128.store(to, greater(left, least));
  v128.store(to, greater(right, least), 16);
}

/**
 * `layer` is laid out as a `Layer`'s values, and the address after it is returned. `outputs` is a multiple of 4, and
 * `items` is rounded up to one of 8: such a tile of sums stays in registers. With `rectify`, no result is below zero.
 */
export function dense(
  from: usize,
  inputs: i32,
  layer: usize,
  to: usize,
  outputs: i32,
  items: i32,
  pitch: i32,
  rectify: bool,
): usize {
  const least = splat(rectify ? 0 : -Infinity);
  const biases = layer + 4 * inputs * outputs;
  for (let item = 0; item < 4 * items; item += 32) {
    for (let output = 0; output < outputs; output += 4) {
      let a0 = v128.load32_splat(biases + 4 * output);
      let b0 = v128.load32_splat(biases + 4 * output, 4);
      let c0 = v128.load32_splat(biases + 4 * output, 8);
      let d0 = v128.load32_splat(biases + 4 * output, 12);
      let a1 = a0;
      let b1 = b0;
      let c1 = c0;
      let d1 = d0;
      for (let at = from + item, weights = layer + 4 * output; weights < biases; at += pitch, weights += 4 * outputs) {
        const left = v128.load(at);
        const right = v128.load(at, 16);
        let weight = v128.load32_splat(weights);
        a0 = mulAdd(left, weight, a0);
        a1 = mulAdd(right, weight, a1);
        weight = v128.load32_splat(weights, 4);
        b0 = mulAdd(left, weight, b0);
        b1 = mulAdd(right, weight, b1);
        weight = v128.load32_splat(weights, 8);
        c0 = mulAdd(left, weight, c0);
        c1 = mulAdd(right, weight, c1);
        weight = v128.load32_splat(weights, 12);
        d0 = mulAdd(left, weight, d0);
        d1 = mulAdd(right, weight, d1);
      }
      const row = to + output * pitch + item;
      storePair(row, a0, a1, least);
      storePair(row + pitch, b0, b1, least);
      storePair(row + 2 * pitch, c0, c1, least);
      storePair(row + 3 * pitch, d0, d1, least);
    }
  }
  return biases + 4 * outputs;
}
