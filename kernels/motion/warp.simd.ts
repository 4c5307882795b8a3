// Every block that reaches into the tile is interpolated, in strips four samples wide, and added to the tile under
// its fade. Rows and columns are filtered in separate loops, so that each loop's six taps stay in registers.
import { clear, entry, Image, scratch, Tile, Window } from '../engine/cpu/tile.simd';
import { add, mul, splat } from '../engine/cpu/vector.simd';
import { BLOCK, vectorAt, wholeX, wholeY } from './field.simd';

const PHASE_BITS = 5;
const PHASES = 1 << PHASE_BITS;
const TAPS = 6;
/** The sums have room for a whole block on every side of the tile. */
const RIM = 2 * BLOCK;

const PITCH = 4 * (256 + 2 * RIM);
const LAYER = PITCH * 64;
/** Bytes per row of a block after its rows have been filtered. */
const BLOCK_PITCH = 4 * 2 * BLOCK;

function filterRows(from: usize, pitch: i32, bytes: i32, rows: i32, taps: usize, to: usize): void {
  const t0 = v128.load32_splat(taps);
  const t1 = v128.load32_splat(taps, 4);
  const t2 = v128.load32_splat(taps, 8);
  const t3 = v128.load32_splat(taps, 12);
  const t4 = v128.load32_splat(taps, 16);
  const t5 = v128.load32_splat(taps, 20);
  for (let strip = 0; strip < bytes; strip += 16) {
    for (
      let at = from + strip, out = to + strip, end = out + rows * BLOCK_PITCH;
      out < end;
      at += pitch, out += BLOCK_PITCH
    ) {
      const outer = add(mul(v128.load(at), t0), mul(v128.load(at, 20), t5));
      const next = add(mul(v128.load(at, 4), t1), mul(v128.load(at, 16), t4));
      const inner = add(mul(v128.load(at, 8), t2), mul(v128.load(at, 12), t3));
      v128.store(out, add(add(outer, next), inner));
    }
  }
}

/** `fades` has the block's weights, laid out like `from`. */
function addColumns(from: usize, bytes: i32, rows: i32, taps: usize, fades: usize, to: usize): void {
  const t0 = v128.load32_splat(taps);
  const t1 = v128.load32_splat(taps, 4);
  const t2 = v128.load32_splat(taps, 8);
  const t3 = v128.load32_splat(taps, 12);
  const t4 = v128.load32_splat(taps, 16);
  const t5 = v128.load32_splat(taps, 20);
  const toFades = fades - from;
  for (let strip = 0; strip < bytes; strip += 16) {
    let at = from + strip;
    let a = v128.load(at);
    let b = v128.load(at, BLOCK_PITCH);
    let c = v128.load(at, 2 * BLOCK_PITCH);
    let d = v128.load(at, 3 * BLOCK_PITCH);
    let e = v128.load(at, 4 * BLOCK_PITCH);
    for (let out = to + strip, end = out + rows * PITCH; out < end; at += BLOCK_PITCH, out += PITCH) {
      const f = v128.load(at, 5 * BLOCK_PITCH);
      const value = add(add(add(mul(a, t0), mul(b, t1)), add(mul(c, t2), mul(d, t3))), add(mul(e, t4), mul(f, t5)));
      v128.store(out, add(v128.load(out), mul(value, v128.load(at + toFades))));
      a = b;
      b = c;
      c = d;
      d = e;
      e = f;
    }
  }
}

/** Multiplies out the fades of the columns and of the rows. */
function blockFades(fades: usize): usize {
  const table = scratch(BLOCK_PITCH * 2 * BLOCK);
  for (let y = 0; y < 2 * BLOCK; y++) {
    const ofRow = splat(entry(fades, 2 * BLOCK + y));
    for (let i = 0; i < BLOCK_PITCH; i += 16) v128.store(table + y * BLOCK_PITCH + i, mul(v128.load(fades + i), ofRow));
  }
  return table;
}

function storeTile(tile: Tile, width: i32, height: i32, sums: usize, exposure: usize, result: Image): void {
  for (let layer = 0; layer < result.layers; layer++) {
    const gain = splat(entry(exposure, 2 * layer));
    const offset = splat(entry(exposure, 2 * layer + 1));
    for (let y = 0; y < height; y++) {
      const from = sums + layer * LAYER + y * PITCH;
      const to = result.at(tile.x, tile.y + y, layer);
      for (let i = 0; i < 4 * width; i += 16) v128.store(to + i, add(mul(v128.load(from + i), gain), offset));
    }
  }
}

export function warp(
  tile: Tile,
  source: Image,
  field: Image,
  result: Image,
  shiftX: i32,
  shiftY: i32,
  overlapped: i32,
  taps: usize,
  fades: usize,
  exposure: usize,
): void {
  const width = min(tile.width, result.width - tile.x);
  const height = min(tile.height, result.height - tile.y);
  if (width <= 0 || height <= 0) return;
  const blockWidth = BLOCK >> shiftX;
  const blockHeight = BLOCK >> shiftY;
  const marginX = (overlapped * blockWidth) >> 1;
  const marginY = (overlapped * blockHeight) >> 1;
  const columns = (blockWidth + 2 * marginX + 3) & ~3;

  const window = Window.create(2 * BLOCK + TAPS);
  const filtered = scratch(BLOCK_PITCH * (2 * BLOCK + TAPS));
  const weights = blockFades(fades);
  const sums = scratch(LAYER * result.layers) + 4 * RIM;
  for (let layer = 0; layer < result.layers; layer++) clear(sums - 4 * RIM + layer * LAYER, PITCH * height);
  const toSteps = f32x4(f32(PHASES >> shiftX), f32(PHASES >> shiftY), 0, 0);

  for (let blockY = tile.y / blockHeight - overlapped; blockY * blockHeight - marginY < tile.y + height; blockY++) {
    const top = blockY * blockHeight - marginY;
    const y = max(top, tile.y);
    const rows = min(top + blockHeight + 2 * marginY, tile.y + height) - y;
    for (let blockX = tile.x / blockWidth - overlapped; blockX * blockWidth - marginX < tile.x + width; blockX++) {
      const x = blockX * blockWidth - marginX;
      const steps = mul(vectorAt(field, blockX, blockY), toSteps);
      const across = taps + 4 * TAPS * (wholeX(steps) & (PHASES - 1));
      const down = taps + 4 * TAPS * (wholeY(steps) & (PHASES - 1));
      const fromX = x + (wholeX(steps) >> PHASE_BITS) - 2;
      const fromY = y + (wholeY(steps) >> PHASE_BITS) - 2;
      const to = sums + (y - tile.y) * PITCH + 4 * (x - tile.x);
      for (let layer = 0; layer < result.layers; layer++) {
        window.aim(source, layer, fromX, fromY, columns + TAPS - 1, rows + TAPS - 1);
        filterRows(window.address, window.pitch, 4 * columns, rows + TAPS - 1, across, filtered);
        addColumns(filtered, 4 * columns, rows, down, weights + (y - top) * BLOCK_PITCH, to + layer * LAYER);
      }
    }
  }
  storeTile(tile, width, height, sums, exposure, result);
}
