// A vector is one row of a cell, until the cell's sums are known. From there on it is one figure of four cells.
import { entry, fetch, Image, mirror, scratch, Tile } from '../../engine/cpu/tile.simd';
import { add, div, greater, mul, mulAdd, rounded, splat, square, sub, totals } from '../../engine/cpu/vector.simd';

const CURVE_POINTS = 9;
const PLACE_POINTS = 5;
/** Bytes per row of errors: the widest tile, its rim, and a cache line against aliasing. */
const PITCH = 4 * (4 * 512 + 16);

/** Each cell has a vector of each of these sums, a lane for each of its columns. */
const FINE = 0;
const COARSE = 16;
const ERRORS = 32;
const SAMPLES = 48;
const OWN_SQUARES = 64;
const OTHER_SQUARES = 80;
const OTHERS = 96;
const CELL_BYTES = 112;

/** Adds the squares of the sums of three neighbours that start in `left`. */
function addSquaredThrees(left: v128, right: v128, squares: v128): v128 {
  const threes = add(add(left, v128.shuffle<f32>(left, right, 1, 2, 3, 4)), v128.shuffle<f32>(left, right, 2, 3, 4, 5));
  return mulAdd(threes, threes, squares);
}

/**
 * The squared 3x3 sums of the errors, for each cell of a row. `rim` is the corner of the first cell's rim. The first turn
 * only fills the registers, and writes a cell before `to`.
 */
function sumCoarse(rim: usize, cells: i32, to: usize): void {
  let first = splat(0);
  let second = first;
  let third = first;
  let fourth = first;
  for (let at = rim, end = rim + 16 * cells; at <= end; at += 16, to += CELL_BYTES) {
    const upper = add(v128.load(at, PITCH), v128.load(at, 2 * PITCH));
    const lower = add(v128.load(at, 3 * PITCH), v128.load(at, 4 * PITCH));
    const nextFirst = add(v128.load(at), upper);
    const nextSecond = add(upper, v128.load(at, 3 * PITCH));
    const nextThird = add(v128.load(at, 2 * PITCH), lower);
    const nextFourth = add(lower, v128.load(at, 5 * PITCH));
    const coarse = addSquaredThrees(second, nextSecond, addSquaredThrees(first, nextFirst, splat(0)));
    v128.store(
      to - CELL_BYTES,
      addSquaredThrees(fourth, nextFourth, addSquaredThrees(third, nextThird, coarse)),
      COARSE,
    );
    first = nextFirst;
    second = nextSecond;
    third = nextThird;
    fourth = nextFourth;
  }
}

function sumOfSquares(a: v128, b: v128, c: v128, d: v128): v128 {
  return mulAdd(a, a, mulAdd(b, b, mulAdd(c, c, square(d))));
}

/** The other sums of a cell. Samples are counted from the first, so that their squares stay small enough to be exact. */
function sumCell(samples: usize, pitch: i32, errors: usize, to: usize): void {
  const origin = v128.load32_splat(samples);
  const own0 = sub(v128.load(samples), origin);
  const own1 = sub(v128.load(samples + pitch), origin);
  const own2 = sub(v128.load(samples + 2 * pitch), origin);
  const own3 = sub(v128.load(samples + 3 * pitch), origin);
  const error0 = v128.load(errors);
  const error1 = v128.load(errors, PITCH);
  const error2 = v128.load(errors, 2 * PITCH);
  const error3 = v128.load(errors, 3 * PITCH);
  v128.store(to, sumOfSquares(error0, error1, error2, error3), FINE);
  v128.store(to, add(add(error0, error1), add(error2, error3)), ERRORS);
  v128.store(to, add(add(own0, own1), add(own2, own3)), SAMPLES);
  v128.store(to, sumOfSquares(own0, own1, own2, own3), OWN_SQUARES);
  const lift = v128.load32_splat(errors);
  const other0 = add(sub(own0, error0), lift);
  const other1 = add(sub(own1, error1), lift);
  const other2 = add(sub(own2, error2), lift);
  const other3 = add(sub(own3, error3), lift);
  v128.store(to, add(add(other0, other1), add(other2, other3)), OTHERS);
  v128.store(to, sumOfSquares(other0, other1, other2, other3), OTHER_SQUARES);
}

/** The errors of `columns` samples of a row, and of one more on each side. */
function subtractRow(frame: Image, prediction: Image, layer: i32, x: i32, y: i32, columns: i32, to: usize): void {
  const own = frame.at(0, mirror(y, frame.height), layer);
  const other = prediction.at(0, mirror(y, frame.height), layer);
  const inside = min(columns, frame.width - x) & ~3;
  for (let i = 0; i < 4 * inside; i += 16)
    v128.store(to + i, sub(v128.load(own + 4 * x + i), v128.load(other + 4 * x + i)));
  for (let i = -1; i <= columns; i = i < 0 ? inside : i + 1) {
    const column = mirror(x + i, frame.width);
    store<f32>(to + 4 * i, entry(own, column) - entry(other, column));
  }
}

/** The variance for each whole luma level. */
function tabulate(curve: usize, table: usize): void {
  for (let level = 0; level < 256; level += 4) {
    const low = splat(entry(curve, level >> 5));
    const step = level & 31;
    const shares = mul(add(splat(f32(step)), f32x4(0, 1, 2, 3)), splat(1.0 / 32));
    v128.store(table + 4 * level, mulAdd(sub(splat(entry(curve, (level >> 5) + 1)), low), shares, low));
  }
}

/** The factor of each point of the grid's row, at the height of a row of cells. */
function placesAt(places: usize, y: i32, height: i32, to: usize): void {
  const place: f32 = ((f32(y) + 0.5) / f32(height)) * 4;
  const upper = places + 4 * PLACE_POINTS * i32(place);
  for (let i = 0; i < PLACE_POINTS; i++) {
    store<f32>(
      to + 4 * i,
      entry(upper, i) + (entry(upper, i + PLACE_POINTS) - entry(upper, i)) * (place - floor(place)),
    );
  }
}

/** A broken line through the `points`, as the sum of its four pieces, at the cells from `x` on. */
function alongRow(points: usize, x: i32, width: i32): v128 {
  let rest = mul(add(splat(f32(x)), f32x4(0.5, 1.5, 2.5, 3.5)), splat(4 / f32(width)));
  let value = v128.load32_splat(points);
  for (let at = points; at < points + 16; at += 4, rest = sub(rest, splat(1))) {
    const share = f32x4.pmin(greater(rest, splat(0)), splat(1));
    value = mulAdd(sub(v128.load32_splat(at, 4), v128.load32_splat(at)), share, value);
  }
  return value;
}

function levelOf(luma: usize): i32 {
  return min(max(i32x4.extract_lane(rounded(v128.load32_zero(luma)), 0), 0), 255);
}

function ofFour(sums: usize): v128 {
  return totals(
    v128.load(sums),
    v128.load(sums, CELL_BYTES),
    v128.load(sums, 2 * CELL_BYTES),
    v128.load(sums, 3 * CELL_BYTES),
  );
}

/** Chroma's second plane adds to what its first has stored. */
function addFigure(to: usize, figure: v128, scale: v128, layer: i32): void {
  const scaled = mul(greater(figure, splat(0)), scale);
  v128.store(to, layer > 0 ? add(scaled, v128.load(to)) : scaled);
}

function storeFigures(sums: usize, variance: v128, layer: i32, layers: i32, to: usize, layerBytes: i32): void {
  const scale = div(splat(1 / (16 * f32(layers))), variance);
  const errors = ofFour(sums + ERRORS);
  const own = ofFour(sums + SAMPLES);
  const lessMean = splat(-1.0 / 16);
  addFigure(to, ofFour(sums + FINE), scale, layer);
  addFigure(to + layerBytes, mul(ofFour(sums + COARSE), splat(1.0 / 81)), scale, layer);
  addFigure(to + 2 * layerBytes, mulAdd(square(own), lessMean, ofFour(sums + OWN_SQUARES)), scale, layer);
  addFigure(
    to + 3 * layerBytes,
    mulAdd(square(ofFour(sums + OTHERS)), lessMean, ofFour(sums + OTHER_SQUARES)),
    scale,
    layer,
  );
  v128.store(to + (4 + 2 * layer) * layerBytes, variance);
  v128.store(to + (5 + 2 * layer) * layerBytes, div(errors, mul(f32x4.sqrt(variance), splat(16))));
}

export function measureResidual(
  tile: Tile,
  frame: Image,
  prediction: Image,
  brightness: Image,
  result: Image,
  shiftX: i32,
  shiftY: i32,
  curves: usize,
  places: usize,
): void {
  const rows = 4 * tile.height + 2;
  const cells = (tile.width + 3) & ~3;
  // The rim starts one sample before a whole vector.
  const errors = scratch(PITCH * rows + 64) + 60;
  const sums = scratch(CELL_BYTES * (cells + 1)) + CELL_BYTES;
  const mirrored = scratch(4 * PITCH);
  const table = scratch(4 * 256);
  const points = scratch(4 * PLACE_POINTS);
  const variances = scratch(4 * cells);

  for (let layer = 0; layer < frame.layers; layer++) {
    tabulate(curves + 4 * CURVE_POINTS * layer, table);
    for (let row = 0; row < rows; row++) {
      subtractRow(frame, prediction, layer, 4 * tile.x, 4 * tile.y - 1 + row, 4 * cells, errors + row * PITCH + 4);
    }
    for (let y = tile.y; y < tile.y + tile.height; y++) {
      const rim = errors + 4 * (y - tile.y) * PITCH;
      const isInside = 4 * (tile.x + cells) <= frame.width && 4 * y + 4 <= frame.height;
      if (!isInside) fetch(frame, layer, 4 * tile.x, 4 * y, 4 * cells, 4, mirrored, PITCH);
      const samples = isInside ? frame.at(4 * tile.x, 4 * y, layer) : mirrored;
      const pitch = isInside ? 4 * frame.stride : PITCH;
      sumCoarse(rim, cells, sums);
      for (let x = 0; x < cells; x++) sumCell(samples + 16 * x, pitch, rim + PITCH + 4 + 16 * x, sums + x * CELL_BYTES);

      const lumas = brightness.at(tile.x << shiftX, y << shiftY, 0);
      for (let x = 0, last = tile.width - 1; x < cells; x++) {
        store<f32>(variances + 4 * x, entry(table, levelOf(lumas + 4 * (min(x, last) << shiftX))));
      }
      placesAt(places + 4 * PLACE_POINTS * PLACE_POINTS * layer, y, result.height, points);
      const to = result.at(tile.x, y, 0);
      for (let x = 0; x < cells; x += 4) {
        const variance = mul(v128.load(variances + 4 * x), alongRow(points, tile.x + x, result.width));
        storeFigures(sums + x * CELL_BYTES, variance, layer, frame.layers, to + 4 * x, result.layerStride << 2);
      }
    }
  }
}
