// A row of cells at a time: what has to be looked up cell by cell first, then the arithmetic four cells at once.
// Layers of the result are as `STATE` in kernels.ts.
import { entry, fetch, Image, mirror, scratch, Tile } from '../../engine/cpu/tile.simd';
import { add, div, evens, greater, mix, mul, rounded, splat, square, sub } from '../../engine/cpu/vector.simd';

/** The weights of a cell's neighbours along each axis. Coarse residuals are fewer per cell, so they need the wider view. */
const FINE_SPREAD: f32 = 0.4;
const COARSE_SPREAD: f32 = 0.6;
/** The variance of a prediction from outside the picture. */
const UNKNOWN: f32 = 5;
/** A cell's own weight against blotches, before the advice. */
const OWN_WEIGHT: f32 = 8;

const FACTORS = 10;
/** Bytes per factor, for the widest tile, and a cache line against aliasing. */
const FACTOR_PITCH = 4 * (512 + 16);

function spreadRow(at: usize, spread: v128): v128 {
  return add(v128.load(at, 4), mul(add(v128.load(at), v128.load(at, 8)), spread));
}

/** `at` is the corner of the 3x3 cells around the first of four. */
function smoothed(at: usize, pitch: i32, spread: f32): v128 {
  const spreads = splat(spread);
  const outer = add(spreadRow(at, spreads), spreadRow(at + 2 * pitch, spreads));
  return mul(
    add(spreadRow(at + pitch, spreads), mul(outer, spreads)),
    splat(1 / ((1 + 2 * spread) * (1 + 2 * spread))),
  );
}

function followVariance(tile: Tile, y: i32, previous: Image, field: Image, shiftX: i32, shiftY: i32, to: usize): void {
  const vectorsX = field.at(0, (y << shiftY) >> 1, 0);
  const vectorsY = field.at(0, (y << shiftY) >> 1, 1);
  const toCellsX = splat(f32(1) / f32(4 << shiftX));
  const toCellsY = splat(f32(1) / f32(4 << shiftY));
  const width = i32x4.splat(previous.width);
  const height = i32x4.splat(previous.height);
  const stride = i32x4.splat(previous.stride);
  const origin = previous.origin;
  for (let x = tile.x, end = x + tile.width; x < end; x += 4, to += 16) {
    const columns = i32x4.add(i32x4.splat(x), i32x4(0, 1, 2, 3));
    const fromX = i32x4.add(columns, rounded(mul(ofCells(vectorsX, x, shiftX), toCellsX)));
    const fromY = i32x4.add(i32x4.splat(y), rounded(mul(ofCells(vectorsY, x, shiftX), toCellsY)));
    const inside = v128.and(i32x4.lt_u(fromX, width), i32x4.lt_u(fromY, height));
    const indices = v128.and(i32x4.add(i32x4.mul(fromY, stride), fromX), inside);
    v128.store(to, v128.bitselect(gather(origin, indices), splat(UNKNOWN), inside));
  }
}

/** From a row of blocks, the entries for cells x to x + 3. */
function ofCells(row: usize, x: i32, shiftX: i32): v128 {
  const at = row + 2 * (x << shiftX);
  const entries = v128.load(at);
  if (shiftX == 0) return v128.shuffle<f32>(entries, entries, 0, 0, 1, 1);
  return shiftX == 1 ? entries : evens(entries, v128.load(at, 16));
}

function spreadAdvice(tile: Tile, advice: Image, y: i32, shiftX: i32, to: usize): void {
  const end = tile.x + tile.width;
  for (let factor = 0; factor < FACTORS; factor++, to += FACTOR_PITCH) {
    const row = advice.at(0, y, factor);
    for (let x = tile.x, at = to; x < end; x += 4, at += 16) v128.store(at, ofCells(row, x, shiftX));
  }
}

function gather(table: usize, indices: v128): v128 {
  return f32x4(
    entry(table, i32x4.extract_lane(indices, 0)),
    entry(table, i32x4.extract_lane(indices, 1)),
    entry(table, i32x4.extract_lane(indices, 2)),
    entry(table, i32x4.extract_lane(indices, 3)),
  );
}

/** The sum of two opposite corners of the luma cells under each cell. */
function sampleLuma(tile: Tile, y: i32, luma: Image, shiftX: i32, shiftY: i32, to: usize): void {
  const near = luma.at(0, y << shiftY, 0);
  const far = luma.at(0, mirror(((y + 1) << shiftY) - 1, luma.height), 0);
  const width = luma.width;
  for (let x = tile.x, end = x + tile.width; x < end; x++, to += 4) {
    store<f32>(to, entry(near, x << shiftX) + entry(far, mirror(((x + 1) << shiftX) - 1, width)));
  }
}

export function updateGain(
  tile: Tile,
  residuals: Image,
  previous: Image,
  field: Image,
  own: Image,
  luma: Image,
  advice: Image,
  result: Image,
  shiftX: i32,
  shiftY: i32,
  useOwn: bool,
  level: f32,
  fineWeight: f32,
  fineThreshold: f32,
  coarseWeight: f32,
  coarseThreshold: f32,
  lumaShare: f32,
  drift: f32,
  carry: f32,
  novelty: f32,
  floor: f32,
): void {
  const columns = ((tile.width + 3) & ~3) + 4;
  const pitch = 4 * columns;
  const fine = scratch(pitch * (tile.height + 2));
  const coarse = scratch(pitch * (tile.height + 2));
  const followed = scratch(pitch);
  const lumaChange = scratch(pitch);
  const allFactors = scratch(FACTORS * FACTOR_PITCH);
  fetch(residuals, 0, tile.x - 1, tile.y - 1, columns, tile.height + 2, fine, pitch);
  fetch(residuals, 1, tile.x - 1, tile.y - 1, columns, tile.height + 2, coarse, pitch);
  const zero = splat(0);
  const one = splat(1);
  const layerBytes = result.layerStride << 2;

  for (let row = 0; row < tile.height; row++) {
    const y = tile.y + row;
    followVariance(tile, y, previous, field, shiftX, shiftY, followed);
    if (lumaShare > 0) sampleLuma(tile, y, luma, shiftX, shiftY, lumaChange);
    const owns = own.at(tile.x, y, 0);
    const noises = residuals.at(tile.x, y, 4);
    // The two rows of cells in a block share its advice.
    if (row == 0 || shiftY > 0 || (y & 1) == 0) spreadAdvice(tile, advice, (y << shiftY) >> 1, shiftX, allFactors);
    const to = result.at(tile.x, y, 0);
    for (let i = 0; i < 4 * tile.width; i += 16) {
      const factors = allFactors + i;
      const predicted = v128.load(followed + i);
      const observed = useOwn ? v128.load(owns + i) : one;
      const expected = mul(add(predicted, observed), splat(level));
      const fineLimit = mul(expected, advised(factors, 0, fineThreshold));
      const coarseLimit = mul(expected, advised(factors, 1, coarseThreshold));
      let change = add(
        mul(
          greater(sub(smoothed(fine + row * pitch + i, pitch, FINE_SPREAD), fineLimit), zero),
          splat(fineWeight / level),
        ),
        mul(
          greater(sub(smoothed(coarse + row * pitch + i, pitch, COARSE_SPREAD), coarseLimit), zero),
          splat(coarseWeight / level),
        ),
      );
      if (lumaShare > 0) change = add(change, mul(v128.load(lumaChange + i), splat(0.5 * lumaShare)));
      change = mul(change, advised(factors, 2, 1));

      const doubt = add(mul(add(predicted, advised(factors, 3, drift)), splat(novelty)), change);
      const kept = div(observed, add(doubt, observed));
      const gain = sub(one, kept);
      const carried = add(predicted, mul(change, advised(factors, 4, carry)));
      const variance = add(mul(square(kept), carried), mul(square(gain), observed));
      v128.store(to + i, variance);
      v128.store(to + i + layerBytes, gain);
      v128.store(to + i + 2 * layerBytes, change);
      const left = mul(mix(variance, one, splat(floor)), splat(level));
      storeForSpatial(left, noises + i, factors, (result.layers - 6) >> 1, to + i, layerBytes);
    }
  }
}

function advised(factors: usize, index: i32, value: f32): v128 {
  return mul(v128.load(factors + FACTOR_PITCH * index), splat(value));
}

/** `left` is the share of the `noises` that the recursion has left. */
function storeForSpatial(left: v128, noises: usize, factors: usize, planes: i32, to: usize, layerBytes: i32): void {
  const first = mul(left, v128.load(noises));
  v128.store(to + 3 * layerBytes, mul(first, advised(factors, 5, 1)));
  v128.store(to + 4 * layerBytes, mul(first, advised(factors, 8, 1)));
  v128.store(to + 5 * layerBytes, advised(factors, 9, OWN_WEIGHT));
  for (let plane = 0; plane < 2 * planes; plane += 2) {
    const noise = mul(left, v128.load(noises + plane * layerBytes));
    v128.store(to + (6 + plane) * layerBytes, mul(noise, advised(factors, 6, 1)));
    v128.store(to + (7 + plane) * layerBytes, mul(noise, advised(factors, 7, 1)));
  }
}
