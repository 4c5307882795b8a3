// Every block that reaches into the tile is interpolated, in strips four samples wide, and added to the tile under
// its fade. Going down a strip, the last six filtered rows stay in registers.
import { clear, entry, Image, scratch, Tile, Window } from '../engine/cpu/tile.simd';
import { add, mul, splat } from '../engine/cpu/vector.simd';
import { BLOCK, vectorAt, xOf, yOf } from './field.simd';

const PHASE_BITS = 5;
const PHASES = 1 << PHASE_BITS;
const TAPS = 6;
/** The sums have room for a whole block on every side of the tile. */
const RIM = 2 * BLOCK;

/** `taps` holds each weight as a whole vector. */
function weigh(taps: usize, a: v128, b: v128, c: v128, d: v128, e: v128, f: v128): v128 {
  const outer = add(mul(a, v128.load(taps)), mul(f, v128.load(taps, 80)));
  const next = add(mul(b, v128.load(taps, 16)), mul(e, v128.load(taps, 64)));
  const inner = add(mul(c, v128.load(taps, 32)), mul(d, v128.load(taps, 48)));
  return add(add(outer, next), inner);
}

function filterRow(taps: usize, at: usize): v128 {
  return weigh(
    taps,
    v128.load(at),
    v128.load(at, 4),
    v128.load(at, 8),
    v128.load(at, 12),
    v128.load(at, 16),
    v128.load(at, 20),
  );
}

function addStrip(
  from: usize,
  pitch: i32,
  across: usize,
  down: usize,
  fade: v128,
  rowFades: usize,
  rows: i32,
  to: usize,
  toPitch: i32,
): void {
  let a = filterRow(across, from);
  let b = filterRow(across, from + pitch);
  let c = filterRow(across, from + 2 * pitch);
  let d = filterRow(across, from + 3 * pitch);
  let e = filterRow(across, from + 4 * pitch);
  from += 5 * pitch;
  for (let end = rowFades + 4 * rows; rowFades < end; rowFades += 4, from += pitch, to += toPitch) {
    const f = filterRow(across, from);
    const weight = mul(fade, v128.load32_splat(rowFades));
    v128.store(to, add(v128.load(to), mul(weigh(down, a, b, c, d, e, f), weight)));
    a = b;
    b = c;
    c = d;
    d = e;
    e = f;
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
  const wideTaps = scratch(16 * TAPS * PHASES);
  for (let i = 0; i < TAPS * PHASES; i++) v128.store(wideTaps + 16 * i, splat(entry(taps, i)));
  const pitch = 4 * (((width + 3) & ~3) + 2 * RIM);
  const sums = scratch(pitch * height) + 4 * RIM;
  clear(sums - 4 * RIM, pitch * height);
  const toSteps = f32x4(f32(PHASES >> shiftX), f32(PHASES >> shiftY), 0, 0);

  for (let blockY = tile.y / blockHeight - overlapped; blockY * blockHeight - marginY < tile.y + height; blockY++) {
    const top = blockY * blockHeight - marginY;
    const y = max(top, tile.y);
    const rows = min(top + blockHeight + 2 * marginY, tile.y + height) - y;
    const rowFades = fades + 4 * (2 * BLOCK + y - top);
    for (let blockX = tile.x / blockWidth - overlapped; blockX * blockWidth - marginX < tile.x + width; blockX++) {
      const x = blockX * blockWidth - marginX;
      const steps = f32x4.nearest(mul(vectorAt(field, blockX, blockY), toSteps));
      const stepsX = i32(xOf(steps));
      const stepsY = i32(yOf(steps));
      const across = wideTaps + 16 * TAPS * (stepsX & (PHASES - 1));
      const down = wideTaps + 16 * TAPS * (stepsY & (PHASES - 1));
      window.aim(
        source,
        tile.layer,
        x + (stepsX >> PHASE_BITS) - 2,
        y + (stepsY >> PHASE_BITS) - 2,
        columns + TAPS - 1,
        rows + TAPS - 1,
      );
      const to = sums + (y - tile.y) * pitch + 4 * (x - tile.x);
      for (let strip = 0; strip < 4 * columns; strip += 16) {
        addStrip(
          window.address + strip,
          window.pitch,
          across,
          down,
          v128.load(fades + strip),
          rowFades,
          rows,
          to + strip,
          pitch,
        );
      }
    }
  }

  const gain = splat(entry(exposure, 2 * tile.layer));
  const offset = splat(entry(exposure, 2 * tile.layer + 1));
  for (let y = 0; y < height; y++) {
    const from = sums + y * pitch;
    const to = result.at(tile.x, tile.y + y, tile.layer);
    for (let i = 0; i < 4 * width; i += 16) v128.store(to + i, add(mul(v128.load(from + i), gain), offset));
  }
}
