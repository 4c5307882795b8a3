// Four 8-point DCTs at once, by the five-multiplication flow of Arai, Agui and Nakajima (1988).
// Its outputs are scaled: times `dctScale`, they are those of the orthonormal transform.
import { add, mul, mulAdd, splat, sub } from '../../engine/cpu/vector.simd';

export const HALF_ROOT: f32 = 0.70710678;
/** cos(3 pi / 8), and cos(pi / 8) less and plus that. */
export const TURN: f32 = 0.38268343;
export const TURN_LESS: f32 = 0.5411961;
export const TURN_PLUS: f32 = 1.306563;

/** 1 / sqrt(8), then 1 / (4 cos(k pi / 16)). */
const SCALES = memory.data<f32>([
  0.35355339, 0.25489779, 0.27059805, 0.30067244, 0.35355339, 0.44998811, 0.65328148, 1.28145772,
]);

export function dctScale(frequency: i32): f32 {
  return load<f32>(SCALES + 4 * frequency);
}

/** Reads eight vectors `fromStep` bytes apart, and writes eight `toStep` apart. */
export function forwardDct(from: usize, fromStep: i32, to: usize, toStep: i32): void {
  const x0 = v128.load(from);
  const x7 = v128.load(from + 7 * fromStep);
  const x3 = v128.load(from + 3 * fromStep);
  const x4 = v128.load(from + 4 * fromStep);
  const outerSum = add(add(x0, x7), add(x3, x4));
  const outerDifference = sub(add(x0, x7), add(x3, x4));
  const d0 = sub(x0, x7);
  const d3 = sub(x3, x4);
  const x1 = v128.load(from + fromStep);
  const x6 = v128.load(from + 6 * fromStep);
  const x2 = v128.load(from + 2 * fromStep);
  const x5 = v128.load(from + 5 * fromStep);
  const innerSum = add(add(x1, x6), add(x2, x5));
  const turned = mul(add(sub(add(x1, x6), add(x2, x5)), outerDifference), splat(HALF_ROOT));
  const d1 = sub(x1, x6);
  const d2 = sub(x2, x5);
  v128.store(to, add(outerSum, innerSum));
  v128.store(to + 4 * toStep, sub(outerSum, innerSum));
  v128.store(to + 2 * toStep, add(outerDifference, turned));
  v128.store(to + 6 * toStep, sub(outerDifference, turned));

  const near = add(d3, d2);
  const far = add(d1, d0);
  const shared = mul(sub(near, far), splat(TURN));
  const nearTurned = mulAdd(near, splat(TURN_LESS), shared);
  const farTurned = mulAdd(far, splat(TURN_PLUS), shared);
  const middle = mul(add(d2, d1), splat(HALF_ROOT));
  v128.store(to + 5 * toStep, add(sub(d0, middle), nearTurned));
  v128.store(to + 3 * toStep, sub(sub(d0, middle), nearTurned));
  v128.store(to + toStep, add(add(d0, middle), farTurned));
  v128.store(to + 7 * toStep, sub(add(d0, middle), farTurned));
}

function addFaded(to: usize, value: v128, fade: v128): void {
  v128.store(to, mulAdd(value, fade, v128.load(to)));
}

/**
 * The transpose of `forwardDct`, which inverts it once the inputs have been multiplied by the square of `dctScale`.
 * Adds the outcome to `to` under a symmetric window, whose first four weights `fades` holds as whole vectors.
 */
export function addInverseDct(from: usize, fromStep: i32, to: usize, toStep: i32, fades: usize): void {
  const y1 = v128.load(from + fromStep);
  const y7 = v128.load(from + 7 * fromStep);
  const y3 = v128.load(from + 3 * fromStep);
  const y5 = v128.load(from + 5 * fromStep);
  const shared = mul(add(sub(y5, y3), sub(y1, y7)), splat(TURN));
  const middle = mul(sub(add(y1, y7), add(y5, y3)), splat(HALF_ROOT));
  const near = mulAdd(sub(y5, y3), splat(TURN_LESS), shared);
  const far = sub(mul(sub(y1, y7), splat(TURN_PLUS)), shared);
  const d0 = add(far, add(add(y1, y7), add(y5, y3)));
  const d1 = add(middle, far);
  const d2 = add(middle, near);

  const y0 = v128.load(from);
  const y4 = v128.load(from + 4 * fromStep);
  const y2 = v128.load(from + 2 * fromStep);
  const y6 = v128.load(from + 6 * fromStep);
  const turned = mul(sub(y2, y6), splat(HALF_ROOT));
  const outer = add(add(y2, y6), turned);
  addPair(to, toStep, fades, 0, add(add(y0, y4), outer), d0);
  addPair(to, toStep, fades, 3, sub(add(y0, y4), outer), near);
  addPair(to, toStep, fades, 1, add(sub(y0, y4), turned), d1);
  addPair(to, toStep, fades, 2, sub(sub(y0, y4), turned), d2);
}

/** Sample `index` and its mirror image, from their even and odd parts. */
function addPair(to: usize, step: i32, fades: usize, index: i32, even: v128, odd: v128): void {
  const fade = v128.load(fades + 16 * index);
  addFaded(to + index * step, add(even, odd), fade);
  addFaded(to + (7 - index) * step, sub(even, odd), fade);
}
