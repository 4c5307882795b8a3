// Logarithms and powers of two: the exponent from a float's bits, and the rest from a polynomial. Good to about 1e-5.
import { add, mul, mulAdd, splat, sub } from '../../engine/cpu/vector.simd';

/** For positive lanes. */
export function log2(value: v128): v128 {
  const exponent = f32x4.convert_i32x4_s(i32x4.sub(i32x4.shr_u(value, 23), i32x4.splat(127)));
  const rest = sub(v128.or(v128.and(value, i32x4.splat(0x7fffff)), splat(1)), splat(1));
  let series = mulAdd(rest, splat(0.0463853687), splat(-0.196269659));
  series = mulAdd(rest, series, splat(0.417595804));
  series = mulAdd(rest, series, splat(-0.709662829));
  return mulAdd(rest, mulAdd(rest, series, splat(1.44196562)), exponent);
}

/** For lanes between -126 and 126. */
export function exp2(value: v128): v128 {
  const whole = f32x4.floor(value);
  const rest = sub(value, whole);
  let series = mulAdd(rest, splat(0.0135557), splat(0.0520323));
  series = mulAdd(rest, series, splat(0.2413793));
  series = mulAdd(rest, mulAdd(rest, series, splat(0.6930579)), splat(1));
  // Adding 2^23 leaves the biased exponent in the lowest bits.
  return mul(series, i32x4.shl(add(whole, splat(0x800000 + 127)), 23));
}
