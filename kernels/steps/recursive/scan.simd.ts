import { clear, entry, Image, scratch, Tile } from '../../engine/cpu/tile.simd';
import { add, mul, mulAdd, splat } from '../../engine/cpu/vector.simd';
import { createLine, loadLines, storeLines } from './lines.simd';

/** As `listCoefficients` in compiler.ts lays a scan out: four weights, then these. */
const GAIN = 4;
const ORDER = 5;
const FORWARD = 6;
const SCAN_BYTES = 32;
const STATE_BYTES = 64;

/** As `runScan` in scan.ts. It starts from the four vectors at `state`, and leaves its last state there. */
function runScan(scan: usize, state: usize, from: usize, to: usize, length: i32): void {
  const gain = splat(entry(scan, GAIN));
  const order = i32(entry(scan, ORDER));
  const step = entry(scan, FORWARD) > 0 ? 16 : -16;
  const w0 = splat(entry(scan, 0));
  const w1 = splat(entry(scan, 1));
  const w2 = splat(entry(scan, 2));
  const w3 = splat(entry(scan, 3));
  let s0 = v128.load(state);
  let s1 = v128.load(state, 16);
  let s2 = v128.load(state, 32);
  let s3 = v128.load(state, 48);
  for (let n = 0, at = step > 0 ? 0 : 16 * (length - 1); n < length; n++, at += step) {
    let change = mul(gain, v128.load(from + at));
    // The highest differences are ready first, so they lead the sum.
    if (order > 3) change = mulAdd(w3, s3, change);
    if (order > 2) change = mulAdd(w2, s2, change);
    if (order > 1) change = mulAdd(w1, s1, change);
    change = mulAdd(w0, s0, change);
    if (order > 3) change = s3 = add(s3, change);
    if (order > 2) change = s2 = add(s2, change);
    if (order > 1) change = s1 = add(s1, change);
    s0 = add(s0, change);
    v128.store(to + at, s0);
  }
  v128.store(state, s0);
  v128.store(state, s1, 16);
  v128.store(state, s2, 32);
  v128.store(state, s3, 48);
}

function runScans(coefficients: usize, scans: i32, states: usize, from: usize, to: usize, length: i32): void {
  for (let i = 0; i < scans; i++) {
    runScan(coefficients + SCAN_BYTES * i, states + STATE_BYTES * i, i == 0 ? from : to, to, length);
  }
}

/** Each line is scanned from zero, which with `border` gives the states that truly enter it, and then from those. */
export function scanLines(
  tile: Tile,
  source: Image,
  result: Image,
  vertical: i32,
  scans: i32,
  coefficients: usize,
  border: usize,
  filled: i32,
  fill: f32,
): void {
  const length = vertical ? source.height : source.width;
  const line = createLine(length);
  const spare = createLine(length);
  const size = 4 * scans;
  const starts = scratch(16 * size);
  const ends = scratch(16 * (size + 2));
  for (let first = tile.x; first < tile.x + tile.width; first += 4) {
    loadLines(source, tile.layer, first, vertical, line, spare);
    clear(ends, 16 * size);
    runScans(coefficients, scans, ends, line, spare, length);
    v128.store(ends + 16 * size, filled ? splat(fill) : v128.load(line));
    v128.store(ends + 16 * size + 16, filled ? splat(fill) : v128.load(line + 16 * (length - 1)));
    for (let row = 0; row < size; row++) {
      let sum = splat(0);
      for (let i = 0; i < size + 2; i++) {
        sum = mulAdd(splat(entry(border, row * (size + 2) + i)), v128.load(ends + 16 * i), sum);
      }
      v128.store(starts + 16 * row, sum);
    }
    runScans(coefficients, scans, starts, line, line, length);
    storeLines(result, tile.layer, first, vertical, line, spare);
  }
}
