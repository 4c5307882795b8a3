// For each pair of opposite offsets, one map of patch distances serves both: the distance from p to p - d is that from
// p - d to p. A vector is one row of a variance cell.
import { entry, fetch, Image, scratch, Tile } from '../engine/cpu/tile.simd';
import { add, div, mulAdd, splat, square, sub } from '../engine/cpu/vector.simd';
import { TILE_HEIGHT, TILE_WIDTH } from './steered-tile';

/** Room around the tile for the longest offset, 8, and half a patch, in whole vectors. */
const RIM = 12;
/** Every buffer has this many bytes to a row and to a layer, so that all addresses differ by constants. */
const PITCH = 4 * (TILE_WIDTH + 2 * RIM + 4);
const LAYER = PITCH * (TILE_HEIGHT + 2 * RIM);
/** Luma or U; V; and luma as chroma's guide. */
const SAMPLES = 0;
/** From here on, a layer for each pair: sums of squared differences down five rows, and then across five of those. */
const DISTANCES = 3 * LAYER;

function squaredDifference(here: usize, there: usize, layers: i32, second: v128, third: v128): v128 {
  const first = square(sub(v128.load(here, SAMPLES), v128.load(there, SAMPLES)));
  if (layers == 1) return first;
  const ofSecond = square(sub(v128.load(here, SAMPLES + LAYER), v128.load(there, SAMPLES + LAYER)));
  const ofThird = square(sub(v128.load(here, SAMPLES + 2 * LAYER), v128.load(there, SAMPLES + 2 * LAYER)));
  return mulAdd(ofThird, third, mulAdd(ofSecond, second, first));
}

/** Walks down strips, two rows a turn, with the rows above in registers. It may do one row more than asked. */
function sumColumns(
  corner: usize,
  bytes: i32,
  rows: i32,
  shift: i32,
  toLayer: i32,
  layers: i32,
  second: v128,
  third: v128,
): void {
  for (let strip = corner; strip < corner + bytes; strip += 16) {
    let here = strip - 2 * PITCH;
    let there = here + shift;
    let a = squaredDifference(here, there, layers, second, third);
    let b = squaredDifference(here + PITCH, there + PITCH, layers, second, third);
    let c = squaredDifference(here + 2 * PITCH, there + 2 * PITCH, layers, second, third);
    let d = squaredDifference(here + 3 * PITCH, there + 3 * PITCH, layers, second, third);
    here += 4 * PITCH;
    there += 4 * PITCH;
    for (const end = here + rows * PITCH; here < end; here += 2 * PITCH, there += 2 * PITCH) {
      const e = squaredDifference(here, there, layers, second, third);
      const f = squaredDifference(here + PITCH, there + PITCH, layers, second, third);
      const shared = add(add(b, c), add(d, e));
      v128.store(here + toLayer, add(a, shared), DISTANCES - 2 * PITCH);
      v128.store(here + toLayer, add(shared, f), DISTANCES - PITCH);
      a = c;
      b = d;
      c = e;
      d = f;
    }
  }
}

/** Sums of two, then of four, are made by shuffling, because loads are what the other two loops are short of. */
function sumAcross(corner: usize, bytes: i32, rows: i32): void {
  for (let row = corner; row < corner + rows * PITCH; row += PITCH) {
    let ones = v128.load(row, DISTANCES - 8);
    let twos = add(ones, v128.load(row, DISTANCES - 12));
    for (let at = row, end = row + bytes; at < end; at += 16) {
      const nextOnes = v128.load(at, DISTANCES + 8);
      const nextTwos = add(nextOnes, v128.shuffle<f32>(ones, nextOnes, 3, 4, 5, 6));
      v128.store(at, add(add(ones, nextTwos), v128.shuffle<f32>(twos, nextTwos, 2, 3, 4, 5)), DISTANCES);
      ones = nextOnes;
      twos = nextTwos;
    }
  }
}

/** Floats from zero up are in the same order as their bits, and integer comparisons have twice the throughput. */
function weight(distance: v128, slope: v128, bias: v128, zero: v128, one: v128): v128 {
  return square(i32x4.min_s(i32x4.max_s(mulAdd(distance, slope, bias), zero), one));
}

/** Makes a row of the result. `shifts` has each pair's offset in bytes. */
function averageRow(
  row: usize,
  bytes: i32,
  slopes: usize,
  shifts: usize,
  pairs: i32,
  layers: i32,
  bias: v128,
  to: usize,
  toSecond: i32,
): void {
  const zero = splat(0);
  const one = splat(1);
  const shiftsEnd = shifts + 4 * pairs;
  for (let at = row, end = row + bytes; at < end; at += 16, slopes += 4, to += 16) {
    const slope = v128.load32_splat(slopes);
    let totals = one;
    let first = v128.load(at, SAMPLES);
    let second = layers == 2 ? v128.load(at, SAMPLES + LAYER) : zero;
    for (let next = shifts, distances = at; next < shiftsEnd; next += 4, distances += LAYER) {
      const shift = load<i32>(next);
      const forth = weight(v128.load(distances, DISTANCES), slope, bias, zero, one);
      const back = weight(v128.load(distances - shift, DISTANCES), slope, bias, zero, one);
      totals = add(totals, add(forth, back));
      first = mulAdd(back, v128.load(at - shift, SAMPLES), mulAdd(forth, v128.load(at + shift, SAMPLES), first));
      if (layers == 1) continue;
      second = mulAdd(
        back,
        v128.load(at - shift, SAMPLES + LAYER),
        mulAdd(forth, v128.load(at + shift, SAMPLES + LAYER), second),
      );
    }
    v128.store(to, div(first, totals));
    if (layers == 2) v128.store(to + toSecond, div(second, totals));
  }
}

export function steeredMeans(
  tile: Tile,
  source: Image,
  guide: Image,
  variance: Image,
  result: Image,
  layers: i32,
  reach: i32,
  pairs: i32,
  bias: f32,
  offsets: usize,
  shares: usize,
): void {
  const origin = scratch((3 + pairs) * LAYER) + RIM * (PITCH + 4);
  const bytes = 4 * tile.width;
  const marginY = reach + 2;
  const marginX = (marginY + 3) & ~3;
  for (let channel = 0; channel < 2 * layers - 1; channel++) {
    const to = origin + SAMPLES + channel * LAYER - marginY * PITCH - 4 * marginX;
    const image = channel < layers ? source : guide;
    fetch(
      image,
      channel % layers,
      tile.x - marginX,
      tile.y - marginY,
      tile.width + 2 * marginX,
      tile.height + 2 * marginY,
      to,
      PITCH,
    );
  }
  const share = entry(shares, 0);
  const shifts = scratch(4 * pairs);

  for (let pair = 0; pair < pairs; pair++) {
    const dx = i32(entry(offsets, 2 * pair));
    const dy = i32(entry(offsets, 2 * pair + 1));
    const shift = dy * PITCH + 4 * dx;
    store<i32>(shifts + 4 * pair, shift);
    // Distances are needed over the tile and over the tile moved back by the offset. Starting on a whole vector is faster.
    const before = (4 * max(dx, 0) + 15) & ~15;
    const corner = origin - dy * PITCH - before;
    const width = before + bytes + 4 * max(-dx, 0);
    const rows = tile.height + dy;
    // Each call with a literal is inlined as a loop of its own, free of that test.
    if (layers == 1) sumColumns(corner - 16, width + 24, rows, shift, pair * LAYER, 1, splat(0), splat(0));
    else
      sumColumns(
        corner - 16,
        width + 24,
        rows,
        shift,
        pair * LAYER,
        2,
        splat(entry(shares, 1) / share),
        splat(entry(shares, 2) / share),
      );
    sumAcross(corner + pair * LAYER, width, rows);
  }

  const slopes = scratch(tile.width + 16);
  for (let y = 0; y < tile.height; y++) {
    if ((y & 3) == 0) {
      const cells = variance.at(tile.x >> 2, (tile.y + y) >> 2, 0);
      for (let i = 0; i < tile.width; i += 16) v128.store(slopes + i, div(splat(-share), v128.load(cells + i)));
    }
    const to = result.at(tile.x, tile.y + y, 0);
    if (layers == 1) averageRow(origin + y * PITCH, bytes, slopes, shifts, pairs, 1, splat(bias), to, 0);
    else averageRow(origin + y * PITCH, bytes, slopes, shifts, pairs, 2, splat(bias), to, 4 * result.layerStride);
  }
}
