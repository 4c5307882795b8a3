// What the warps share. A block's rows are filtered into scratch, and then its columns: in two loops, so that six
// taps stay in registers. Vectors come as `steps`, in phases.
import { Image, preload, Tile, Window } from '../../engine/cpu/tile.simd';
import { add, mul, mulAdd } from '../../engine/cpu/vector.simd';
import { BLOCK, medianAround, wholeX, wholeY } from '../motion/field.simd';

export const PHASE_BITS = 5;
export const PHASES = 1 << PHASE_BITS;
export const TAPS = 6;
/** Bytes per row of a block after its rows have been filtered. */
export const BLOCK_PITCH = 4 * 2 * BLOCK;

export function sixTaps(at: usize, step: i32, t0: v128, t1: v128, t2: v128, t3: v128, t4: v128, t5: v128): v128 {
  const before = mulAdd(v128.load(at + 2 * step), t2, mulAdd(v128.load(at + step), t1, mul(v128.load(at), t0)));
  const after = mulAdd(
    v128.load(at + 5 * step),
    t5,
    mulAdd(v128.load(at + 4 * step), t4, mul(v128.load(at + 3 * step), t3)),
  );
  return add(before, after);
}

/** Entry `index` of a table, in all lanes. */
export function tap(taps: usize, index: i32): v128 {
  return v128.load32_splat(taps + 4 * index);
}

export function tapsFor(taps: usize, steps: i32): usize {
  return taps + 4 * TAPS * (steps & (PHASES - 1));
}

/** Filters the rows that a block at (x, y), moved by `steps`, needs. `columns` is 4, 8 or 12. */
export function filterRows(
  source: Image,
  layer: i32,
  x: i32,
  y: i32,
  columns: i32,
  rows: i32,
  steps: v128,
  allTaps: usize,
  window: Window,
  to: usize,
): void {
  const fromX = x + (wholeX(steps) >> PHASE_BITS) - 2;
  const fromY = y + (wholeY(steps) >> PHASE_BITS) - 2;
  window.aim(source, layer, fromX, fromY, columns + TAPS - 1, rows + TAPS - 1);
  const taps = tapsFor(allTaps, wholeX(steps));
  const t0 = tap(taps, 0);
  const t1 = tap(taps, 1);
  const t2 = tap(taps, 2);
  const t3 = tap(taps, 3);
  const t4 = tap(taps, 4);
  const t5 = tap(taps, 5);
  const pitch = window.pitch;
  for (let at = window.address, end = to + (rows + TAPS - 1) * BLOCK_PITCH; to < end; at += pitch, to += BLOCK_PITCH) {
    v128.store(to, sixTaps(at, 4, t0, t1, t2, t3, t4, t5));
    if (columns > 4) v128.store(to, sixTaps(at + 16, 4, t0, t1, t2, t3, t4, t5), 16);
    if (columns > 8) v128.store(to, sixTaps(at + 32, 4, t0, t1, t2, t3, t4, t5), 32);
  }
}

/** Preloads what a tile is likely to read, going by the vector of its middle. */
export function preloadSource(tile: Tile, source: Image, field: Image, shiftX: i32, shiftY: i32, margin: i32): void {
  const typical = medianAround(
    field,
    ((2 * tile.x + tile.width) << shiftX) >> 4,
    ((2 * tile.y + tile.height) << shiftY) >> 4,
  );
  const x = tile.x + (wholeX(typical) >> shiftX) - margin;
  const y = tile.y + (wholeY(typical) >> shiftY) - margin;
  for (let layer = 0; layer < source.layers; layer++) {
    preload(source, layer, x, y, tile.width + 2 * margin, tile.height + 2 * margin);
  }
}
