// The layer in 16-bit lanes. A vector holds two input layers of four cells, so that one dot product makes eight
// multiplications. A tile's inputs are laid out row by row, and within a row pair by pair: the pairs of three rows, which
// are all that a column of taps reads, then lie evenly spaced.
import { clear, entry, fetch, Image, preload, scratch, Tile } from '../../engine/cpu/tile.simd';
import { add, evens, greater, lesser, mul, mulAdd, odds, rounded, splat } from '../../engine/cpu/vector.simd';

const POOLED = 0;
const ENLARGED = 2;
const CEILING: f32 = 30;
const INPUT_GAIN: f32 = 512;
const WEIGHT_GAIN: f32 = 4096;
/** One cell would do, but a whole vector keeps the rows aligned. */
const RIM = 4;
/** In bytes, for tiles of 64 cells. */
const PITCH = 4 * (64 + 2 * RIM);

/** Rounds two vectors of floats, times `gain`, into pairs. */
function interleave(first: v128, second: v128, gain: v128): v128 {
  const both = i16x8.narrow_i32x4_s(rounded(mul(first, gain)), rounded(mul(second, gain)));
  return v128.shuffle<i16>(both, both, 0, 4, 1, 5, 2, 6, 3, 7);
}

/** Fills `rows` rows at `to` with the source at the result's size, from (x, y). `spare` holds two rows of twice the width. */
function readSource(source: Image, reading: i32, layer: i32, x: i32, y: i32, rows: i32, to: usize, spare: usize): void {
  if (reading != POOLED && reading != ENLARGED) {
    preload(source, layer, x, y, PITCH / 4, rows);
    fetch(source, layer, x, y, PITCH / 4, rows, to, PITCH);
    return;
  }
  for (let row = y; row < y + rows; row++, to += PITCH) {
    if (reading == POOLED) {
      fetch(source, layer, 2 * x, 2 * row, PITCH / 2, 2, spare, 2 * PITCH);
      for (let i = 0; i < PITCH; i += 16) {
        const left = add(v128.load(spare + 2 * i), v128.load(spare + 2 * i, 2 * PITCH));
        const right = add(v128.load(spare + 2 * i, 16), v128.load(spare + 2 * i, 2 * PITCH + 16));
        v128.store(to + i, mul(add(evens(left, right), odds(left, right)), splat(0.25)));
      }
    } else {
      fetch(source, layer, x >> 1, row >> 1, PITCH / 8, 1, spare, 0);
      for (let i = 0; i < PITCH; i += 16) {
        const two = v128.load64_zero(spare + (i >> 1));
        v128.store(to + i, v128.shuffle<f32>(two, two, 0, 0, 1, 1));
      }
    }
  }
}

/** Returns the tile's inputs, from one row above it and `RIM` cells to its left. */
function stageInputs(tile: Tile, source: Image, skip: Image, result: Image, reading: i32, joins: i32): usize {
  const rows = tile.height + 2;
  const pairs = source.layers >> 1;
  const bytes = rows * PITCH;
  const staged = scratch(pairs * bytes);
  const floats = scratch(3 * bytes);
  const spare = scratch(4 * PITCH);
  for (let pair = 0; pair < pairs; pair++) {
    for (let half = 0; half < 2; half++) {
      const to = floats + half * bytes;
      readSource(source, reading, 2 * pair + half, tile.x - RIM, tile.y - 1, rows, to, spare);
      if (!joins) continue;
      const joined = floats + 2 * bytes;
      readSource(skip, 1, 2 * pair + half, tile.x - RIM, tile.y - 1, rows, joined, spare);
      for (let i = 0; i < bytes; i += 16) v128.store(to + i, add(v128.load(to + i), v128.load(joined + i)));
    }
    for (let row = 0; row < rows; row++) {
      const from = floats + row * PITCH;
      const to = staged + (row * pairs + pair) * PITCH;
      for (let i = 0; i < PITCH; i += 16)
        v128.store(to + i, interleave(v128.load(from + i), v128.load(from + bytes + i), splat(INPUT_GAIN)));
      if (tile.x == 0) store<i32>(to + 4 * (RIM - 1), 0);
      if (tile.x + tile.width == result.width) store<i32>(to + 4 * (RIM + tile.width), 0);
    }
  }
  if (tile.y == 0) clear(staged, pairs * PITCH);
  if (tile.y + tile.height == result.height) clear(staged + (rows - 1) * pairs * PITCH, pairs * PITCH);
  return staged;
}

/** Returns the weights in the order that they are used: by four outputs, by column, by row, and by pair of inputs. */
function stageWeights(weights: Image, inputs: i32): usize {
  const staged = scratch(18 * inputs * weights.width);
  let to = staged;
  for (let output = 0; output < weights.width; output += 4) {
    for (let tap = 0; tap < 9; tap++) {
      const first = (3 * (tap % 3) + tap / 3) * inputs;
      for (let row = first; row < first + inputs; row += 2, to += 16) {
        const even = v128.load(weights.at(output, row, 0));
        v128.store(to, interleave(even, v128.load(weights.at(output, row + 1, 0)), splat(WEIGHT_GAIN)));
      }
    }
  }
  return staged;
}

function dotAdd(cells: v128, weight: v128, sum: v128): v128 {
  return i32x4.add(sum, i32x4.dot_i16x8_s(cells, weight));
}

function storeSums(to: usize, left: v128, right: v128, bias: f32, rectify: i32): void {
  const unit = splat(1 / (INPUT_GAIN * WEIGHT_GAIN));
  const least = splat(rectify ? 0 : -Infinity);
  const most = splat(rectify ? CEILING : Infinity);
  v128.store(to, lesser(greater(mulAdd(f32x4.convert_i32x4_s(left), unit, splat(bias)), least), most));
  v128.store(to, lesser(greater(mulAdd(f32x4.convert_i32x4_s(right), unit, splat(bias)), least), most), 16);
}

/** Four outputs of eight cells, whose sums just fit the registers. `depth` is the number of pairs in three rows. */
function multiply(from: usize, weights: usize, depth: i32, biases: usize, to: usize, toNext: i32, rectify: i32): void {
  let a0 = i32x4.splat(0);
  let a1 = a0;
  let b0 = a0;
  let b1 = a0;
  let c0 = a0;
  let c1 = a0;
  let d0 = a0;
  let d1 = a0;
  for (let column = from; column < from + 12; column += 4) {
    for (let at = column, end = weights + 16 * depth; weights < end; at += PITCH, weights += 16) {
      const left = v128.load(at);
      const right = v128.load(at, 16);
      let weight = v128.load32_splat(weights);
      a0 = dotAdd(left, weight, a0);
      a1 = dotAdd(right, weight, a1);
      weight = v128.load32_splat(weights, 4);
      b0 = dotAdd(left, weight, b0);
      b1 = dotAdd(right, weight, b1);
      weight = v128.load32_splat(weights, 8);
      c0 = dotAdd(left, weight, c0);
      c1 = dotAdd(right, weight, c1);
      weight = v128.load32_splat(weights, 12);
      d0 = dotAdd(left, weight, d0);
      d1 = dotAdd(right, weight, d1);
    }
  }
  storeSums(to, a0, a1, entry(biases, 0), rectify);
  storeSums(to + toNext, b0, b1, entry(biases, 1), rectify);
  storeSums(to + 2 * toNext, c0, c1, entry(biases, 2), rectify);
  storeSums(to + 3 * toNext, d0, d1, entry(biases, 3), rectify);
}

export function convolveLayer(
  tile: Tile,
  source: Image,
  skip: Image,
  weights: Image,
  result: Image,
  reading: i32,
  joins: i32,
  rectify: i32,
): void {
  const pairs = source.layers >> 1;
  const inputs = stageInputs(tile, source, skip, result, reading, joins) + 4 * (RIM - 1);
  const staged = stageWeights(weights, source.layers);
  for (let y = 0; y < tile.height; y++) {
    for (let output = 0; output < result.layers; output += 4) {
      const biases = weights.at(output, weights.height - 1, 0);
      const from = inputs + y * pairs * PITCH;
      const to = result.at(tile.x, tile.y + y, output);
      for (let i = 0; i < 4 * tile.width; i += 32)
        multiply(from + i, staged + 36 * pairs * output, 3 * pairs, biases, to + i, 4 * result.layerStride, rectify);
    }
  }
}
