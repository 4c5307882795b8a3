// For each pair of opposite offsets, one map of patch distances serves both: the distance from p to p - d is that from
// p - d to p. A vector is one row of a variance cell.
import { entry, fetch, Image, scratch, Tile } from '../engine/cpu/tile.simd';
import { add, div, greater, lesser, mul, splat, square, sub } from '../engine/cpu/vector.simd';

/** Room around the tile for the longest offset, 8, and half a patch, in whole vectors. */
const RIM = 12;
/** Every buffer has this many bytes to a row and to a layer, so that all addresses differ by constants. */
const PITCH = 4 * (128 + 2 * RIM + 4);
const LAYER = PITCH * (48 + 2 * RIM);
/** Luma or U; V; and luma as chroma's guide. */
const SAMPLES = 0;
/** Sums of squared differences down five rows, then across five of those. */
const COLUMNS = 3 * LAYER;
const DISTANCES = 4 * LAYER;
const TOTALS = 5 * LAYER;
const SUMS = 6 * LAYER;
const SCALES = 8 * LAYER;

function squaredDifference(here: usize, there: usize, layers: i32, second: v128, third: v128): v128 {
  const first = square(sub(v128.load(here, SAMPLES), v128.load(there, SAMPLES)));
  if (layers == 1) return first;
  const ofSecond = mul(square(sub(v128.load(here, SAMPLES + LAYER), v128.load(there, SAMPLES + LAYER))), second);
  const ofThird = mul(square(sub(v128.load(here, SAMPLES + 2 * LAYER), v128.load(there, SAMPLES + 2 * LAYER))), third);
  return add(add(first, ofSecond), ofThird);
}

/** Walks down strips, two rows a turn, with the rows above in registers. It may do one row more than asked. */
function sumColumns(corner: usize, bytes: i32, rows: i32, shift: i32, layers: i32, second: v128, third: v128): void {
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
      v128.store(here, add(a, shared), COLUMNS - 2 * PITCH);
      v128.store(here, add(shared, f), COLUMNS - PITCH);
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
    let ones = v128.load(row, COLUMNS - 8);
    let twos = add(ones, v128.load(row, COLUMNS - 12));
    for (let at = row, end = row + bytes; at < end; at += 16) {
      const nextOnes = v128.load(at, COLUMNS + 8);
      const nextTwos = add(nextOnes, v128.shuffle<f32>(ones, nextOnes, 3, 4, 5, 6));
      v128.store(at, add(add(ones, nextTwos), v128.shuffle<f32>(twos, nextTwos, 2, 3, 4, 5)), DISTANCES);
      ones = nextOnes;
      twos = nextTwos;
    }
  }
}

function addPair(origin: usize, bytes: i32, rows: i32, shift: i32, layers: i32, bias: v128): void {
  const zero = splat(0);
  const one = splat(1);
  for (let y = 0; y < rows; y++) {
    let scales = origin + (y >> 2) * PITCH;
    for (let at = origin + y * PITCH, end = at + bytes; at < end; at += 16, scales += 16) {
      const ahead = at + shift;
      const behind = at - shift;
      const scale = v128.load(scales, SCALES);
      const forth = square(lesser(greater(sub(bias, mul(v128.load(at, DISTANCES), scale)), zero), one));
      const back = square(lesser(greater(sub(bias, mul(v128.load(behind, DISTANCES), scale)), zero), one));
      v128.store(at, add(v128.load(at, TOTALS), add(forth, back)), TOTALS);
      const first = add(mul(forth, v128.load(ahead, SAMPLES)), mul(back, v128.load(behind, SAMPLES)));
      v128.store(at, add(v128.load(at, SUMS), first), SUMS);
      if (layers == 1) continue;
      const second = add(mul(forth, v128.load(ahead, SAMPLES + LAYER)), mul(back, v128.load(behind, SAMPLES + LAYER)));
      v128.store(at, add(v128.load(at, SUMS + LAYER), second), SUMS + LAYER);
    }
  }
}

/** Gives the centre its weight of 1, and each cell its scale. */
function startSums(tile: Tile, origin: usize, variance: Image, layers: i32, share: f32): void {
  const one = splat(1);
  for (let y = 0; y < tile.height; y++) {
    for (let at = origin + y * PITCH, end = at + 4 * tile.width; at < end; at += 16) {
      v128.store(at, one, TOTALS);
      v128.store(at, v128.load(at, SAMPLES), SUMS);
      if (layers == 2) v128.store(at, v128.load(at, SAMPLES + LAYER), SUMS + LAYER);
    }
  }
  for (let y = 0; 4 * y < tile.height; y++) {
    const cells = variance.at(tile.x >> 2, (tile.y >> 2) + y, 0);
    for (let x = 0; 4 * x < tile.width; x++)
      v128.store(origin + y * PITCH + 16 * x, splat(share / entry(cells, x)), SCALES);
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
  const origin = scratch(9 * LAYER) + RIM * (PITCH + 4);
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
  startSums(tile, origin, variance, layers, share);

  for (let pair = 0; pair < pairs; pair++) {
    const dx = i32(entry(offsets, 2 * pair));
    const dy = i32(entry(offsets, 2 * pair + 1));
    const shift = dy * PITCH + 4 * dx;
    // Distances are needed over the tile and over the tile moved back by the offset. Starting on a whole vector is faster.
    const before = (4 * max(dx, 0) + 15) & ~15;
    const corner = origin - dy * PITCH - before;
    const width = before + bytes + 4 * max(-dx, 0);
    const rows = tile.height + dy;
    // Each call with a literal is inlined as a loop of its own, free of that test.
    if (layers == 1) sumColumns(corner - 16, width + 24, rows, shift, 1, splat(0), splat(0));
    else
      sumColumns(
        corner - 16,
        width + 24,
        rows,
        shift,
        2,
        splat(entry(shares, 1) / share),
        splat(entry(shares, 2) / share),
      );
    sumAcross(corner, width, rows);
    if (layers == 1) addPair(origin, bytes, tile.height, shift, 1, splat(bias));
    else addPair(origin, bytes, tile.height, shift, 2, splat(bias));
  }

  for (let layer = 0; layer < layers; layer++) {
    for (let y = 0; y < tile.height; y++) {
      const from = origin + y * PITCH;
      const sums = from + layer * LAYER;
      const to = result.at(tile.x, tile.y + y, layer);
      for (let i = 0; i < bytes; i += 16)
        v128.store(to + i, div(v128.load(sums + i, SUMS), v128.load(from + i, TOTALS)));
    }
  }
}
