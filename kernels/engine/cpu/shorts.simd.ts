// What the kernels in 16-bit lanes share. They have eight samples to a vector, where floats have four.
import { fetch, Image, mirror, preload, scratch } from './tile.simd';
import { mulAdd, rounded, splat } from './vector.simd';

/** Samples are held as their difference from this, times a gain. */
export const MIDDLE: f32 = 128;

/** Like `fetch`, into 16 bits, to which it holds what does not fit. The width is rounded up to 8. */
export function fetchShorts(
  image: Image,
  layer: i32,
  x: i32,
  y: i32,
  width: i32,
  height: i32,
  gain: f32,
  to: usize,
  pitch: i32,
): void {
  const columns = (width + 7) & ~7;
  const inside = x >= 0 && x + columns <= image.width;
  const line = scratch(4 * columns);
  preload(image, layer, x, y, width, height);
  const gains = splat(gain);
  const offsets = splat(-MIDDLE * gain);
  for (let row = y; row < y + height; row++, to += pitch) {
    if (!inside) fetch(image, layer, x, row, columns, 1, line, 0);
    let from = inside ? image.at(x, mirror(row, image.height), layer) : line;
    for (let at = to, end = to + 2 * columns; at < end; from += 32, at += 16) {
      const low = rounded(mulAdd(v128.load(from), gains, offsets));
      v128.store(at, i16x8.narrow_i32x4_s(low, rounded(mulAdd(v128.load(from, 16), gains, offsets))));
    }
  }
}

/** A factor of less than 1, as `mulQ15` takes it. */
export function q15(factor: f32): v128 {
  return i16x8.splat(i16(i32(factor * 32768 + 0.5)));
}

/** Each lane's product over 2^15, rounded. That of -2^15 with itself is 2^15 or one less, if read without a sign. */
export function mulQ15(a: v128, b: v128): v128 {
  return ASC_FEATURE_RELAXED_SIMD ? i16x8.relaxed_q15mulr_s(a, b) : i16x8.q15mulr_sat_s(a, b);
}

export function squaresQ15(a: v128): v128 {
  return mulQ15(a, a);
}

/** For each lane, the one to its left. `before` is the vector to the left of `a`. */
export function oneBack(before: v128, a: v128): v128 {
  return v128.shuffle<i16>(before, a, 7, 8, 9, 10, 11, 12, 13, 14);
}

export function twoBack(before: v128, a: v128): v128 {
  return v128.shuffle<i16>(before, a, 6, 7, 8, 9, 10, 11, 12, 13);
}
