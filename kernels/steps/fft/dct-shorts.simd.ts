// The transforms of dct.simd.ts in 16-bit lanes, eight at once. Sums may wrap around, but differences must fit.
import { mulQ15, q15 } from '../../engine/cpu/shorts.simd';
import { HALF_ROOT, TURN, TURN_LESS, TURN_PLUS } from './dct.simd';

export const NO_SCALES: usize = 0;

function add(a: v128, b: v128): v128 {
  return i16x8.add(a, b);
}

function sub(a: v128, b: v128): v128 {
  return i16x8.sub(a, b);
}

function timesTurnPlus(a: v128): v128 {
  return add(a, mulQ15(a, q15(TURN_PLUS - 1)));
}

function storeScaled(to: usize, step: i32, scales: usize, frequency: i32, value: v128): void {
  v128.store(to + frequency * step, scales != NO_SCALES ? mulQ15(value, v128.load(scales + 16 * frequency)) : value);
}

/**
 * Reads four vectors `fromStep` bytes apart at `from`, and the other four at `rest`. Writes eight `toStep` apart, each
 * times its vector among the `scales`.
 */
export function forwardDct(from: usize, rest: usize, fromStep: i32, to: usize, toStep: i32, scales: usize): void {
  const x0 = v128.load(from);
  const x7 = v128.load(rest + 3 * fromStep);
  const x3 = v128.load(from + 3 * fromStep);
  const x4 = v128.load(rest);
  const outerSum = add(add(x0, x7), add(x3, x4));
  const outerDifference = sub(add(x0, x7), add(x3, x4));
  const d0 = sub(x0, x7);
  const d3 = sub(x3, x4);
  const x1 = v128.load(from + fromStep);
  const x6 = v128.load(rest + 2 * fromStep);
  const x2 = v128.load(from + 2 * fromStep);
  const x5 = v128.load(rest + fromStep);
  const innerSum = add(add(x1, x6), add(x2, x5));
  const turned = mulQ15(add(sub(add(x1, x6), add(x2, x5)), outerDifference), q15(HALF_ROOT));
  const d1 = sub(x1, x6);
  const d2 = sub(x2, x5);
  storeScaled(to, toStep, scales, 0, add(outerSum, innerSum));
  storeScaled(to, toStep, scales, 4, sub(outerSum, innerSum));
  storeScaled(to, toStep, scales, 2, add(outerDifference, turned));
  storeScaled(to, toStep, scales, 6, sub(outerDifference, turned));

  const near = add(d3, d2);
  const far = add(d1, d0);
  const shared = mulQ15(sub(near, far), q15(TURN));
  const nearTurned = add(mulQ15(near, q15(TURN_LESS)), shared);
  const farTurned = add(timesTurnPlus(far), shared);
  const middle = mulQ15(add(d2, d1), q15(HALF_ROOT));
  storeScaled(to, toStep, scales, 5, add(sub(d0, middle), nearTurned));
  storeScaled(to, toStep, scales, 3, sub(sub(d0, middle), nearTurned));
  storeScaled(to, toStep, scales, 1, add(add(d0, middle), farTurned));
  storeScaled(to, toStep, scales, 7, sub(add(d0, middle), farTurned));
}

/**
 * The transpose of `forwardDct`, under a symmetric window whose first four weights `fades` holds as whole vectors. The
 * last four samples are stored at `rest`. The first four are then added to `to`, where the block before left its last.
 */
export function overlapInverseDct(from: usize, fromStep: i32, to: usize, rest: usize, toStep: i32, fades: usize): void {
  const y1 = v128.load(from + fromStep);
  const y7 = v128.load(from + 7 * fromStep);
  const y3 = v128.load(from + 3 * fromStep);
  const y5 = v128.load(from + 5 * fromStep);
  const shared = mulQ15(add(sub(y5, y3), sub(y1, y7)), q15(TURN));
  const middle = mulQ15(sub(add(y1, y7), add(y5, y3)), q15(HALF_ROOT));
  const near = add(mulQ15(sub(y5, y3), q15(TURN_LESS)), shared);
  const far = sub(timesTurnPlus(sub(y1, y7)), shared);
  const d0 = add(far, add(add(y1, y7), add(y5, y3)));
  const d1 = add(middle, far);
  const d2 = add(middle, near);

  const y0 = v128.load(from);
  const y4 = v128.load(from + 4 * fromStep);
  const y2 = v128.load(from + 2 * fromStep);
  const y6 = v128.load(from + 6 * fromStep);
  const turned = mulQ15(sub(y2, y6), q15(HALF_ROOT));
  const outer = add(add(y2, y6), turned);
  const x0 = storeMirror(rest, toStep, fades, 0, add(add(y0, y4), outer), d0);
  const x3 = storeMirror(rest, toStep, fades, 3, sub(add(y0, y4), outer), near);
  const x1 = storeMirror(rest, toStep, fades, 1, add(sub(y0, y4), turned), d1);
  const x2 = storeMirror(rest, toStep, fades, 2, sub(sub(y0, y4), turned), d2);
  addTo(to, x0);
  addTo(to + toStep, x1);
  addTo(to + 2 * toStep, x2);
  addTo(to + 3 * toStep, x3);
}

/** From their even and odd parts, returns sample `index` and stores its mirror image. */
function storeMirror(rest: usize, step: i32, fades: usize, index: i32, even: v128, odd: v128): v128 {
  const fade = v128.load(fades + 16 * index);
  v128.store(rest + (3 - index) * step, mulQ15(sub(even, odd), fade));
  return mulQ15(add(even, odd), fade);
}

function addTo(to: usize, value: v128): void {
  v128.store(to, add(v128.load(to), value));
}
