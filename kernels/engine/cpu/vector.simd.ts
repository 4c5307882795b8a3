// Short names for operations on four floats. The build inlines them all.

export function splat(value: f32): v128 {
  return f32x4.splat(value);
}

export function add(a: v128, b: v128): v128 {
  return f32x4.add(a, b);
}

export function sub(a: v128, b: v128): v128 {
  return f32x4.sub(a, b);
}

export function mul(a: v128, b: v128): v128 {
  return f32x4.mul(a, b);
}

/** `a * b + c`, in one instruction where the build may use relaxed SIMD. */
export function mulAdd(a: v128, b: v128, c: v128): v128 {
  return ASC_FEATURE_RELAXED_SIMD ? f32x4.relaxed_madd(a, b, c) : add(mul(a, b), c);
}

export function div(a: v128, b: v128): v128 {
  return f32x4.div(a, b);
}

export function square(a: v128): v128 {
  return f32x4.mul(a, a);
}

/** One instruction, where `f32x4.min` needs several to treat NaN as the standard asks. */
export function lesser(a: v128, b: v128): v128 {
  return f32x4.pmin(a, b);
}

export function greater(a: v128, b: v128): v128 {
  return f32x4.pmax(a, b);
}

/** Lanes 0 and 2 of `a`, then of `b`. */
export function evens(a: v128, b: v128): v128 {
  return v128.shuffle<f32>(a, b, 0, 2, 4, 6);
}

/** Lanes 1 and 3 of `a`, then of `b`. */
export function odds(a: v128, b: v128): v128 {
  return v128.shuffle<f32>(a, b, 1, 3, 5, 7);
}

export function total(a: v128): f32 {
  const pairs = add(a, v128.shuffle<f32>(a, a, 1, 0, 3, 2));
  return f32x4.extract_lane(pairs, 0) + f32x4.extract_lane(pairs, 2);
}

/** The totals of four vectors, one in each lane, rounded just as `total` rounds them. */
export function totals(a: v128, b: v128, c: v128, d: v128): v128 {
  const first = add(evens(a, b), odds(a, b));
  const second = add(evens(c, d), odds(c, d));
  return add(evens(first, second), odds(first, second));
}

/** `share` of the way from `a` to `b`. */
export function mix(a: v128, b: v128, share: v128): v128 {
  return mulAdd(sub(b, a), share, a);
}

/** Turns the four vectors at `from`, `fromStep` bytes apart, from rows into columns. */
export function transpose(from: usize, fromStep: i32, to: usize, toStep: i32): void {
  const a = v128.load(from);
  const b = v128.load(from + fromStep);
  const c = v128.load(from + 2 * fromStep);
  const d = v128.load(from + 3 * fromStep);
  const lowAB = v128.shuffle<f32>(a, b, 0, 4, 1, 5);
  const lowCD = v128.shuffle<f32>(c, d, 0, 4, 1, 5);
  const highAB = v128.shuffle<f32>(a, b, 2, 6, 3, 7);
  const highCD = v128.shuffle<f32>(c, d, 2, 6, 3, 7);
  v128.store(to, v128.shuffle<f64>(lowAB, lowCD, 0, 2));
  v128.store(to + toStep, v128.shuffle<f64>(lowAB, lowCD, 1, 3));
  v128.store(to + 2 * toStep, v128.shuffle<f64>(highAB, highCD, 0, 2));
  v128.store(to + 3 * toStep, v128.shuffle<f64>(highAB, highCD, 1, 3));
}

/** Each lane's nearest integer, for lanes of less than 2^22. Two additions, where a conversion must check its range. */
export function rounded(a: v128): v128 {
  const bias = splat(0xc00000);
  return i32x4.sub(add(a, bias), bias);
}

/** `rounded(mul(a, b))`, with the first addition fused. */
export function roundedProduct(a: v128, b: v128): v128 {
  const bias = splat(0xc00000);
  return i32x4.sub(mulAdd(a, b, bias), bias);
}
