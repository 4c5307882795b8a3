// A vector is one row of a cell, so each cell is a short walk down a strip.
import { entry, fetch, Image, scratch, Tile } from '../engine/cpu/tile.simd';
import { add, div, mul, splat, square, sub } from '../engine/cpu/vector.simd';

const CURVE_POINTS = 9;

function noiseVariance(curves: usize, luma: f32, layer: i32): f32 {
  const scaled = luma * f32(1.0 / 32);
  const place: f32 = scaled < 0 ? 0 : scaled > 7.999 ? 7.999 : scaled;
  const whole = i32(place);
  const low = entry(curves, layer * CURVE_POINTS + whole);
  return low + (entry(curves, layer * CURVE_POINTS + whole + 1) - low) * (place - f32(whole));
}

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
  let fine = splat(0);
  let coarse = fine;
  let above = threes(at);
  let middle = threes(at + pitch);
  for (let row = at + pitch, end = row + 4 * pitch; row < end; row += pitch) {
    const below = threes(row + pitch);
    fine = add(fine, square(v128.load(row, 4)));
    coarse = add(coarse, square(add(add(above, middle), below)));
    above = middle;
    middle = below;
  }
  return totals(fine, coarse);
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
  const errors = scratch(pitch * rows);
  const predicted = scratch(pitch);
  const toMeans = div(f32x4(1, 1.0 / 81, 0, 0), splat(16 * f32(frame.layers)));
  const layerBytes = result.layerStride << 2;

  for (let layer = 0; layer < frame.layers; layer++) {
    for (let row = 0; row < rows; row++) {
      const to = errors + row * pitch;
      fetch(frame, layer, 4 * tile.x - 1, 4 * tile.y - 1 + row, columns, 1, to, pitch);
      fetch(prediction, layer, 4 * tile.x - 1, 4 * tile.y - 1 + row, columns, 1, predicted, pitch);
      for (let i = 0; i < pitch; i += 16) v128.store(to + i, sub(v128.load(to + i), v128.load(predicted + i)));
    }
    for (let y = 0; y < tile.height; y++) {
      const lumas = brightness.at(0, (tile.y + y) << shiftY, 0);
      let to = result.at(tile.x, tile.y + y, 0);
      for (let x = 0; x < tile.width; x++, to += 4) {
        const variance = noiseVariance(curves, entry(lumas, (tile.x + x) << shiftX), layer);
        let residuals = div(mul(cellSquares(errors + 4 * y * pitch + 16 * x, pitch), toMeans), splat(variance));
        if (layer > 0) residuals = add(residuals, v128.load32_lane(to + layerBytes, v128.load32_zero(to), 1));
        v128.store32_lane(to, residuals, 0);
        v128.store32_lane(to + layerBytes, residuals, 1);
        store<f32>(to + (2 + layer) * layerBytes, variance);
      }
    }
  }
}
