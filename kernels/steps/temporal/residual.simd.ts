// A vector is one row of a cell.
import { entry, Image, mirror, scratch, Tile } from '../../engine/cpu/tile.simd';
import { add, div, mul, mulAdd, rounded, splat, square, sub } from '../../engine/cpu/vector.simd';

const CURVE_POINTS = 9;
/** Bytes per row of errors: the widest tile, its rim, and a cache line against aliasing. */
const PITCH = 4 * (4 * 512 + 16);

/** The totals of `a` and of `b`, in the first two lanes. */
function twoTotals(a: v128, b: v128): v128 {
  const pairs = add(v128.shuffle<f32>(a, b, 0, 4, 1, 5), v128.shuffle<f32>(a, b, 2, 6, 3, 7));
  return add(pairs, v128.shuffle<f32>(pairs, pairs, 2, 3, 2, 3));
}

/** Adds the squares of the sums of three neighbours that start in `left`. */
function addSquaredThrees(left: v128, right: v128, squares: v128): v128 {
  const threes = add(add(left, v128.shuffle<f32>(left, right, 1, 2, 3, 4)), v128.shuffle<f32>(left, right, 2, 3, 4, 5));
  return mulAdd(threes, threes, squares);
}

function addSquare(at: usize, squares: v128): v128 {
  return mulAdd(v128.load(at), v128.load(at), squares);
}

/**
 * Writes two floats for each cell of a row: the sum of its squared errors, and that of their squared 3x3 sums. `rim` is
 * the corner of the first cell's rim. The first turn only fills the registers, and writes a pair before `to`.
 */
function sumCells(rim: usize, cells: i32, to: usize): void {
  let first = splat(0);
  let second = first;
  let third = first;
  let fourth = first;
  for (let at = rim, end = rim + 16 * cells; at <= end; at += 16, to += 8) {
    const upper = add(v128.load(at, PITCH), v128.load(at, 2 * PITCH));
    const lower = add(v128.load(at, 3 * PITCH), v128.load(at, 4 * PITCH));
    const nextFirst = add(v128.load(at), upper);
    const nextSecond = add(upper, v128.load(at, 3 * PITCH));
    const nextThird = add(v128.load(at, 2 * PITCH), lower);
    const nextFourth = add(lower, v128.load(at, 5 * PITCH));
    let coarse = addSquaredThrees(second, nextSecond, addSquaredThrees(first, nextFirst, splat(0)));
    coarse = addSquaredThrees(fourth, nextFourth, addSquaredThrees(third, nextThird, coarse));
    const own = at - 12;
    const fine = addSquare(
      own + 4 * PITCH,
      addSquare(own + 3 * PITCH, addSquare(own + 2 * PITCH, square(v128.load(own, PITCH)))),
    );
    v128.store64_lane(to - 8, twoTotals(fine, coarse), 0);
    first = nextFirst;
    second = nextSecond;
    third = nextThird;
    fourth = nextFourth;
  }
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

/** For each whole luma level, the reciprocal of the noise variance and the variance. */
function tabulate(curve: usize, table: usize): void {
  for (let level = 0; level < 256; level++) {
    const low = entry(curve, level >> 5);
    const step = level & 31;
    const variance = low + ((entry(curve, (level >> 5) + 1) - low) * f32(step)) / 32;
    store<f32>(table + 8 * level, 1 / variance);
    store<f32>(table + 8 * level, variance, 4);
  }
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
): void {
  const rows = 4 * tile.height + 2;
  // The rim starts one sample before a whole vector.
  const errors = scratch(PITCH * rows + 64) + 60;
  const sums = scratch(8 * tile.width + 32) + 16;
  const toMeans = div(f32x4(1, 1.0 / 81, 0, 0), splat(16 * f32(frame.layers)));
  const layerBytes = result.layerStride << 2;

  const table = scratch(8 * 256);

  for (let layer = 0; layer < frame.layers; layer++) {
    tabulate(curves + 4 * CURVE_POINTS * layer, table);
    for (let row = 0; row < rows; row++) {
      subtractRow(frame, prediction, layer, 4 * tile.x, 4 * tile.y - 1 + row, 4 * tile.width, errors + row * PITCH + 4);
    }
    for (let y = 0; y < tile.height; y++) {
      const lumas = brightness.at(tile.x << shiftX, (tile.y + y) << shiftY, 0);
      sumCells(errors + 4 * y * PITCH, tile.width, sums);
      let to = result.at(tile.x, tile.y + y, 0);
      for (let x = 0, width = tile.width; x < width; x++, to += 4) {
        const level = i32x4.extract_lane(rounded(v128.load32_zero(lumas + 4 * (x << shiftX))), 0);
        const noise = table + 8 * min(max(level, 0), 255);
        let residuals = mul(mul(v128.load64_zero(sums + 8 * x), toMeans), v128.load32_splat(noise));
        if (layer > 0) residuals = add(residuals, v128.load32_lane(to + layerBytes, v128.load32_zero(to), 1));
        v128.store32_lane(to, residuals, 0);
        v128.store32_lane(to + layerBytes, residuals, 1);
        store<f32>(to + (2 + layer) * layerBytes, load<f32>(noise, 4));
      }
    }
  }
}
