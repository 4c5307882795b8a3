// Every block that reaches into the tile is interpolated, and added to the tile under its fade.
import { clear, entry, Image, scratch, Tile, Window } from '../../engine/cpu/tile.simd';
import { mul, mulAdd, splat } from '../../engine/cpu/vector.simd';
import { BLOCK, vectorAt, wholeY } from '../motion/field.simd';
import { BLOCK_PITCH, filterRows, PHASES, preloadSource, sixTaps, tap, TAPS, tapsFor } from './lanczos.simd';

/** The side of a block that overlaps its neighbours, and how far it reaches into them. */
const WIDE = 12;
const MARGIN = 2;
/** The fades at each end that are 0. */
const UNUSED_FADES = 2;

/** The sums have room for a whole block on each side of the tile. */
const PITCH = 4 * (512 + 2 * WIDE);

/** `fades` has the block's weights, laid out like `from`. */
function addColumns(from: usize, rows: i32, taps: usize, fades: usize, to: usize): void {
  const t0 = tap(taps, 0);
  const t1 = tap(taps, 1);
  const t2 = tap(taps, 2);
  const t3 = tap(taps, 3);
  const t4 = tap(taps, 4);
  const t5 = tap(taps, 5);
  for (const end = from + rows * BLOCK_PITCH; from < end; from += BLOCK_PITCH, fades += BLOCK_PITCH, to += PITCH) {
    addFaded(to, sixTaps(from, BLOCK_PITCH, t0, t1, t2, t3, t4, t5), fades);
    addFaded(to + 16, sixTaps(from + 16, BLOCK_PITCH, t0, t1, t2, t3, t4, t5), fades + 16);
    addFaded(to + 32, sixTaps(from + 32, BLOCK_PITCH, t0, t1, t2, t3, t4, t5), fades + 32);
  }
}

function addFaded(to: usize, values: v128, fades: usize): void {
  v128.store(to, mulAdd(values, v128.load(fades), v128.load(to)));
}

/** The fade of each column times that of each row. */
function blockFades(fades: usize): usize {
  const table = scratch(BLOCK_PITCH * WIDE);
  for (let y = 0; y < WIDE; y++) {
    const ofRow = splat(entry(fades, y));
    for (let i = 0; i < 4 * WIDE; i += 16) v128.store(table + y * BLOCK_PITCH + i, mul(v128.load(fades + i), ofRow));
  }
  return table;
}

export function warpOverlapped(
  tile: Tile,
  source: Image,
  field: Image,
  result: Image,
  taps: usize,
  exposure: usize,
  fades: usize,
): void {
  const right = tile.x + tile.width;
  const bottom = tile.y + tile.height;
  preloadSource(tile, source, field, 0, 0, BLOCK);
  const window = Window.create(WIDE + TAPS);
  const filtered = scratch(BLOCK_PITCH * (WIDE + TAPS));
  const weights = blockFades(fades + 4 * UNUSED_FADES);
  const sums = scratch(PITCH * tile.height) + 4 * WIDE;
  clear(sums - 4 * WIDE, PITCH * tile.height);

  for (let top = tile.y - BLOCK - MARGIN; top < bottom; top += BLOCK) {
    const y = max(top, tile.y);
    const rows = min(top + WIDE, bottom) - y;
    for (let x = tile.x - BLOCK - MARGIN; x < right; x += BLOCK) {
      const steps = mul(vectorAt(field, (x + MARGIN) / BLOCK, (top + MARGIN) / BLOCK), splat(f32(PHASES)));
      filterRows(source, 0, x, y, WIDE, rows, steps, taps, window, filtered);
      const to = sums + (y - tile.y) * PITCH + 4 * (x - tile.x);
      addColumns(filtered, rows, tapsFor(taps, wholeY(steps)), weights + (y - top) * BLOCK_PITCH, to);
    }
  }

  const gain = tap(exposure, 0);
  const offset = tap(exposure, 1);
  for (let y = tile.y; y < bottom; y++) {
    let from = sums + (y - tile.y) * PITCH;
    for (let to = result.at(tile.x, y, 0), end = result.at(right, y, 0); to < end; from += 16, to += 16) {
      v128.store(to, mulAdd(v128.load(from), gain, offset));
    }
  }
}
