// What the matching kernels share. A motion vector travels in the first two lanes of a v128.
import { Image, preload, Tile, Window } from '../../engine/cpu/tile.simd';
import { greater, lesser, mix, mulAdd, rounded, splat, sub } from '../../engine/cpu/vector.simd';

export const BLOCK = 8;
/** Past this many samples from the median, a vector costs no more: a moving object is free to differ. */
export const PENALTY_REACH: f32 = 4;

export function xOf(vector: v128): f32 {
  return f32x4.extract_lane(vector, 0);
}

export function yOf(vector: v128): f32 {
  return f32x4.extract_lane(vector, 1);
}

/** The nearest whole number of samples across. */
export function wholeX(vector: v128): i32 {
  return i32x4.extract_lane(rounded(vector), 0);
}

export function wholeY(vector: v128): i32 {
  return i32x4.extract_lane(rounded(vector), 1);
}

/** The vector of a block. One block past the field's edge, where clamping is mirroring, is allowed. */
export function vectorAt(field: Image, x: i32, y: i32): v128 {
  const address = field.at(min(max(x, 0), field.width - 1), min(max(y, 0), field.height - 1), 0);
  return v128.load32_lane(address + (field.layerStride << 2), v128.load32_zero(address), 1);
}

export function setVector(field: Image, x: i32, y: i32, vectorX: f32, vectorY: f32): void {
  store<f32>(field.at(x, y, 0), vectorX);
  store<f32>(field.at(x, y, 1), vectorY);
}

/** The block itself for 0, then its neighbours to the left, to the right, above and below. */
export function crossVector(field: Image, x: i32, y: i32, index: i32): v128 {
  return vectorAt(field, x + i32(index == 2) - i32(index == 1), y + i32(index == 4) - i32(index == 3));
}

function middle(a: v128, b: v128, c: v128): v128 {
  return greater(lesser(a, b), lesser(greater(a, b), c));
}

/** Of the nine vectors around a block: the middle of the rows' largest least, middle middle and least largest. */
export function medianAround(field: Image, x: i32, y: i32): v128 {
  let low = splat(-1e9);
  let high = splat(1e9);
  let first = low;
  let second = low;
  let third = low;
  for (let row = y - 1; row <= y + 1; row++) {
    const a = vectorAt(field, x - 1, row);
    const b = vectorAt(field, x, row);
    const c = vectorAt(field, x + 1, row);
    low = greater(low, lesser(lesser(a, b), c));
    high = lesser(high, greater(greater(a, b), c));
    first = second;
    second = third;
    third = middle(a, b, c);
  }
  return middle(low, middle(first, second, third), high);
}

export function withinOne(values: v128): v128 {
  return lesser(greater(values, splat(-1)), splat(1));
}

export function straying(vector: v128, median: v128): f32 {
  const distance = f32x4.abs(sub(vector, median));
  const sum = xOf(distance) + yOf(distance);
  return sum < PENALTY_REACH ? sum : PENALTY_REACH;
}

/** Preloads what a tile of blocks is likely to read, given the vector of its middle. */
export function preloadBlocks(tile: Tile, frame: Image, reference: Image, vector: v128, margin: i32): void {
  const x = BLOCK * tile.x - margin;
  const y = BLOCK * tile.y - margin;
  const width = BLOCK * tile.width + 2 * margin;
  const height = BLOCK * tile.height + 2 * margin;
  preload(frame, 0, x, y, width, height);
  preload(reference, 0, x + wholeX(vector) - 2, y + wholeY(vector) - 2, width + 4, height + 4);
}

/** Four samples, each `share` of the way to the next. */
export function between(address: usize, share: v128): v128 {
  return mix(v128.load(address), v128.load(address, 4), share);
}

/** Copies a square of the frame to `to`, with no gap between rows, at the reference's exposure. */
export function loadSquare(
  frame: Image,
  x: i32,
  y: i32,
  side: i32,
  gain: f32,
  offset: f32,
  window: Window,
  to: usize,
): void {
  window.aim(frame, 0, x, y, side, side);
  const gains = splat(gain);
  const offsets = splat(offset);
  const pitch = window.pitch;
  for (let row = 0, from = window.address; row < side; row++, from += pitch, to += 4 * side) {
    v128.store(to, mulAdd(v128.load(from), gains, offsets));
    v128.store(to, mulAdd(v128.load(from, 16), gains, offsets), 16);
    if (side > 8) v128.store(to, mulAdd(v128.load(from, 32), gains, offsets), 32);
  }
}
