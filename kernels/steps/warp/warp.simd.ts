import { Image, scratch, Tile, Window } from '../../engine/cpu/tile.simd';
import { mix, mul, mulAdd, splat } from '../../engine/cpu/vector.simd';
import { between, BLOCK, vectorAt, wholeX, wholeY } from '../motion/field.simd';
import {
  BLOCK_PITCH,
  filterRows,
  PHASE_BITS,
  PHASES,
  preloadSource,
  sixTaps,
  tap,
  TAPS,
  tapsFor,
} from './lanczos.simd';

/** What lies after a block two samples wide may be another thread's. */
function storeStart(to: usize, values: v128, width: i32): void {
  if (width == 2) v128.store64_lane(to, values, 0);
  else v128.store(to, values);
}

/** `exposure` has a gain and an offset. `width` is 2, 4 or 8. */
function storeColumns(from: usize, width: i32, rows: i32, taps: usize, exposure: usize, to: usize, pitch: i32): void {
  const gain = tap(exposure, 0);
  const offset = tap(exposure, 1);
  const t0 = tap(taps, 0);
  const t1 = tap(taps, 1);
  const t2 = tap(taps, 2);
  const t3 = tap(taps, 3);
  const t4 = tap(taps, 4);
  const t5 = tap(taps, 5);
  for (const end = from + rows * BLOCK_PITCH; from < end; from += BLOCK_PITCH, to += pitch) {
    storeStart(to, mulAdd(sixTaps(from, BLOCK_PITCH, t0, t1, t2, t3, t4, t5), gain, offset), width);
    if (width > 4) v128.store(to, mulAdd(sixTaps(from + 16, BLOCK_PITCH, t0, t1, t2, t3, t4, t5), gain, offset), 16);
  }
}

function shareOf(steps: i32): v128 {
  return splat(f32(steps & (PHASES - 1)) * f32(1.0 / 32));
}

/** In strips from the top down, with no need of scratch. */
function storeBilinear(
  source: Image,
  layer: i32,
  x: i32,
  y: i32,
  width: i32,
  rows: i32,
  steps: v128,
  exposure: usize,
  window: Window,
  to: usize,
  toPitch: i32,
): void {
  window.aim(
    source,
    layer,
    x + (wholeX(steps) >> PHASE_BITS),
    y + (wholeY(steps) >> PHASE_BITS),
    max(width, 4) + 1,
    rows + 1,
  );
  const shareX = shareOf(wholeX(steps));
  const shareY = shareOf(wholeY(steps));
  const gain = tap(exposure, 0);
  const offset = tap(exposure, 1);
  const pitch = window.pitch;
  for (let strip = 0; strip < 4 * width; strip += 16) {
    let from = window.address + strip;
    let upper = between(from, shareX);
    for (let at = to + strip, end = at + rows * toPitch; at < end; at += toPitch) {
      from += pitch;
      const lower = between(from, shareX);
      storeStart(at, mulAdd(mix(upper, lower, shareY), gain, offset), width);
      upper = lower;
    }
  }
}

function warpBlocks(
  tile: Tile,
  source: Image,
  field: Image,
  result: Image,
  shiftX: i32,
  shiftY: i32,
  bilinear: bool,
  taps: usize,
  exposure: usize,
): void {
  const window = Window.create(BLOCK + TAPS);
  const filtered = scratch(BLOCK_PITCH * (BLOCK + TAPS));
  const width = BLOCK >> shiftX;
  const height = BLOCK >> shiftY;
  const toSteps = f32x4(f32(PHASES >> shiftX), f32(PHASES >> shiftY), 0, 0);
  const right = tile.x + tile.width;
  const bottom = tile.y + tile.height;
  const pitch = 4 * result.stride;
  for (let y = tile.y; y < bottom; y += height) {
    const rows = min(height, bottom - y);
    for (let layer = 0; layer < result.layers; layer++) {
      const row = result.at(0, y, layer);
      for (let x = tile.x; x < right; x += width) {
        const steps = mul(vectorAt(field, (x << shiftX) / BLOCK, (y << shiftY) / BLOCK), toSteps);
        if (bilinear) {
          storeBilinear(source, layer, x, y, width, rows, steps, exposure + 8 * layer, window, row + 4 * x, pitch);
          continue;
        }
        filterRows(source, layer, x, y, max(width, 4), rows, steps, taps, window, filtered);
        storeColumns(filtered, width, rows, tapsFor(taps, wholeY(steps)), exposure + 8 * layer, row + 4 * x, pitch);
      }
    }
  }
}

export function warp(
  tile: Tile,
  source: Image,
  field: Image,
  result: Image,
  taps: usize,
  exposure: usize,
  shiftX: i32,
  shiftY: i32,
  bilinear: bool,
): void {
  preloadSource(tile, source, field, shiftX, shiftY, TAPS / 2);
  // A call with a literal is inlined as a loop of its own, free of the tests.
  if (shiftX == 0) warpBlocks(tile, source, field, result, 0, shiftY, bilinear, taps, exposure);
  else if (shiftX == 1) warpBlocks(tile, source, field, result, 1, shiftY, bilinear, taps, exposure);
  else warpBlocks(tile, source, field, result, 2, shiftY, bilinear, taps, exposure);
}
