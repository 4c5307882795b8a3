// A vector is one row of a cell, so each cell is a short walk down a strip.
import { entry, Image, mirror, scratch, Tile } from '../engine/cpu/tile.simd';
import { add, div, mul, rounded, splat, square, sub } from '../engine/cpu/vector.simd';

const CURVE_POINTS = 9;

/** The sum of each sample and its two neighbours, for the four samples after `at`. */
function threes(at: usize): v128 {
  return add(add(v128.load(at), v128.load(at, 4)), v128.load(at, 8));
}

/** The totals of `a` and of `b`, in the first two lanes. */
function totals(a: v128, b: v128): v128 {
  const pairs = add(v128.shuffle<f32>(a, b, 0, 4, 1, 5), v128.shuffle<f32>(a, b, 2, 6, 3, 7));
  return add(pairs, v128.shuffle<f32>(pairs, pairs, 2, 3, 2, 3));
}

/** The sums of squares of a cell's errors, and of their 3x3 sums. `at` is the corner of the cell's rim. */
function cellSquares(at: usize, pitch: i32): v128 {
  const a = at + pitch;
  const b = a + pitch;
  const c = b + pitch;
  const d = c + pitch;
  const fine = add(
    add(square(v128.load(a, 4)), square(v128.load(b, 4))),
    add(square(v128.load(c, 4)), square(v128.load(d, 4))),
  );
  const upper = add(threes(a), threes(b));
  const lower = add(threes(c), threes(d));
  const top = add(square(add(threes(at), upper)), square(add(upper, threes(c))));
  const bottom = add(square(add(threes(b), lower)), square(add(lower, threes(d + pitch))));
  return totals(fine, add(top, bottom));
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
  const columns = 4 * tile.width + 4;
  const rows = 4 * tile.height + 2;
  const pitch = 4 * columns;
  // The rim starts one sample before a whole vector.
  const errors = scratch(pitch * rows + 16) + 12;
  const toMeans = div(f32x4(1, 1.0 / 81, 0, 0), splat(16 * f32(frame.layers)));
  const layerBytes = result.layerStride << 2;

  const table = scratch(8 * 256);

  for (let layer = 0; layer < frame.layers; layer++) {
    tabulate(curves + 4 * CURVE_POINTS * layer, table);
    for (let row = 0; row < rows; row++) {
      subtractRow(frame, prediction, layer, 4 * tile.x, 4 * tile.y - 1 + row, 4 * tile.width, errors + row * pitch + 4);
    }
    for (let y = 0; y < tile.height; y++) {
      const lumas = brightness.at(0, (tile.y + y) << shiftY, 0);
      let to = result.at(tile.x, tile.y + y, 0);
      for (let x = 0; x < tile.width; x++, to += 4) {
        const level = i32x4.extract_lane(rounded(v128.load32_zero(lumas + 4 * ((tile.x + x) << shiftX))), 0);
        const noise = table + 8 * min(max(level, 0), 255);
        let residuals = mul(
          mul(cellSquares(errors + 4 * y * pitch + 16 * x, pitch), toMeans),
          v128.load32_splat(noise),
        );
        if (layer > 0) residuals = add(residuals, v128.load32_lane(to + layerBytes, v128.load32_zero(to), 1));
        v128.store32_lane(to, residuals, 0);
        v128.store32_lane(to + layerBytes, residuals, 1);
        store<f32>(to + (2 + layer) * layerBytes, load<f32>(noise, 4));
      }
    }
  }
}
