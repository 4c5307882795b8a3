// NLMeans for 8-bit samples and bisquare weights, in 16-bit lanes: twice as many samples to a vector as in floats.
// Offsets are taken two at a time, each with its opposite, so that one dot product adds both candidates.
import { clear, fetch, Image, scratch, Tile } from '../engine/cpu/tile.simd';
import { add, div, mul, rounded, splat } from '../engine/cpu/vector.simd';

/** Room around the tile for half of the widest search and patch that this kernel takes, in whole vectors. */
const RIM = 16;
/** Every buffer has this many bytes to a row and to a layer, so that all addresses differ by constants. */
const PITCH = 2 * (256 + 2 * RIM + 8);
const LAYER = PITCH * (64 + 2 * RIM);
const OWN = 0;
const OTHER = LAYER;
const SQUARES = 2 * LAYER;
const COLUMNS = 3 * LAYER;
/** One layer for an offset's weights, and one for its opposite's. */
const WEIGHTS = 4 * LAYER;
const TOTALS = 6 * LAYER;
/** The 32-bit sums of each vector's first four samples, and a layer on, of its last four. */
const SUMS = 7 * LAYER;

/** Squares are halved until a patch's limit is below this. Up to 13 of them, cut to that, then add up within 16 bits. */
const LARGEST_LIMIT: f32 = 4900;
/** What halving drops from a square, on average, in units of what it leaves. */
const HALVING_LOSS: f32 = 0.2;

/** The weight in fixed point: the distance, cut to `limit`, times `stretch`, squared, taken from `top`, squared. */
@unmanaged
class Bisquare {
  halvings: i32;
  limit: i32;
  stretch: i32;
  top: i32;
  /** The weight of a perfect match. */
  whole: i32;

  static create(scale: f32, offsets: i32): Bisquare {
    const curve = changetype<Bisquare>(scratch(offsetof<Bisquare>()));
    let limit: f32 = 1 / scale;
    for (curve.halvings = 0; limit > LARGEST_LIMIT; limit /= 2) curve.halvings++;
    curve.limit = max(i32(nearest(limit)), 1);
    // As fine as it can be, while the weights of all offsets still add up within 16 bits.
    const largestTop = sqrt<f32>((32768 * f32(65000)) / f32(max(offsets, 9)));
    curve.stretch = i32(sqrt<f32>(32768 * largestTop)) / curve.limit;
    curve.top = squareQ15(curve.limit * curve.stretch);
    curve.whole = squareQ15(curve.top);
    return curve;
  }
}

function squareQ15(value: i32): i32 {
  return (value * value + 0x4000) >> 15;
}

function loadSamples(tile: Tile, image: Image, margin: i32, to: usize): void {
  const columns = tile.width + 2 * RIM;
  const line = scratch(4 * columns + 32);
  for (let y = -margin; y < tile.height + margin; y++) {
    fetch(image, 0, tile.x - RIM, tile.y + y, columns, 1, line, 0);
    for (let from = line, at = to + y * PITCH - 2 * RIM; from < line + 4 * columns; from += 32, at += 16) {
      v128.store(at, i16x8.narrow_i32x4_s(rounded(v128.load(from)), rounded(v128.load(from, 16))));
    }
  }
}

function squaredDifference(here: usize, there: usize, halvings: i32, limit: v128): v128 {
  const difference = i16x8.sub(v128.load(here), v128.load(there));
  const squared = i16x8.mul(difference, difference);
  return i16x8.min_u(halvings == 0 ? squared : i16x8.shr_u(squared, halvings), limit);
}

/** Walks down strips with a running sum of the patch's height in a register. */
function sumColumns(corner: usize, bytes: i32, rows: i32, toOther: i32, half: i32, curve: Bisquare): void {
  const halvings = curve.halvings;
  const limit = i16x8.splat(i16(curve.limit));
  const loss = halvings == 0 ? 0 : i32(nearest(HALVING_LOSS * (2 * f32(half) + 1)));
  for (let strip = corner; strip < corner + bytes; strip += 16) {
    let sum = i16x8.splat(i16(loss));
    let entering = strip - half * PITCH;
    for (; entering < strip + half * PITCH; entering += PITCH) {
      const squares = squaredDifference(entering, entering + toOther, halvings, limit);
      v128.store(entering, squares, SQUARES);
      sum = i16x8.add(sum, squares);
    }
    let leaving = strip - half * PITCH;
    for (let at = strip, end = at + rows * PITCH; at < end; at += PITCH, entering += PITCH, leaving += PITCH) {
      const squares = squaredDifference(entering, entering + toOther, halvings, limit);
      v128.store(entering, squares, SQUARES);
      v128.store(at, i16x8.add(sum, squares), COLUMNS);
      sum = i16x8.add(sum, i16x8.sub(squares, v128.load(leaving, SQUARES)));
    }
  }
}

/** The columns `reach` to the left and to the right. */
function flanks(at: usize, reach: i32): v128 {
  return i16x8.add_sat_u(v128.load(at - 2 * reach, COLUMNS), v128.load(at + 2 * reach, COLUMNS));
}

function weigh(corner: usize, bytes: i32, rows: i32, half: i32, curve: Bisquare, toLayer: i32): void {
  const limit = i16x8.splat(i16(curve.limit));
  const stretch = i16x8.splat(i16(curve.stretch));
  const top = i16x8.splat(i16(curve.top));
  for (let row = corner; row < corner + rows * PITCH; row += PITCH) {
    for (let at = row, end = row + bytes; at < end; at += 16) {
      let distance = v128.load(at, COLUMNS);
      if (half > 0) distance = i16x8.add_sat_u(distance, flanks(at, 1));
      if (half > 1) distance = i16x8.add_sat_u(distance, flanks(at, 2));
      if (half > 2) distance = i16x8.add_sat_u(distance, flanks(at, 3));
      if (half > 3) for (let reach = 4; reach <= half; reach++) distance = i16x8.add_sat_u(distance, flanks(at, reach));
      const stretched = i16x8.mul(i16x8.min_u(distance, limit), stretch);
      const root = i16x8.sub(top, i16x8.q15mulr_sat_s(stretched, stretched));
      v128.store(at + toLayer, i16x8.q15mulr_sat_s(root, root), WEIGHTS);
    }
  }
}

function findWeights(
  corner: usize,
  bytes: i32,
  rows: i32,
  toOther: i32,
  half: i32,
  curve: Bisquare,
  toLayer: i32,
): void {
  sumColumns(corner - 16, bytes + 32, rows, toOther, half, curve);
  // A call with a literal is inlined as a loop of its own, free of the tests. This one is for the default patch.
  if (half == 3) weigh(corner, bytes, rows, 3, curve, toLayer);
  else weigh(corner, bytes, rows, half, curve, toLayer);
}

/** Adds the candidates `shift` bytes on and back in the layer `samples`. The latter's weights lie `toBack` away. */
function addPair(origin: usize, bytes: i32, rows: i32, samples: i32, shift: i32, toBack: i32): void {
  const toAhead = samples + shift;
  const toBehind = samples - shift;
  for (let row = origin; row < origin + rows * PITCH; row += PITCH) {
    for (let at = row, end = row + bytes; at < end; at += 16) {
      const forth = v128.load(at, WEIGHTS);
      const back = v128.load(at + toBack, WEIGHTS);
      const ahead = v128.load(at + toAhead);
      const behind = v128.load(at + toBehind);
      v128.store(at, i16x8.add(v128.load(at, TOTALS), i16x8.add(forth, back)), TOTALS);
      const low = i32x4.dot_i16x8_s(interleaveLow(forth, back), interleaveLow(ahead, behind));
      const high = i32x4.dot_i16x8_s(interleaveHigh(forth, back), interleaveHigh(ahead, behind));
      v128.store(at, i32x4.add(v128.load(at, SUMS), low), SUMS);
      v128.store(at, i32x4.add(v128.load(at, SUMS + LAYER), high), SUMS + LAYER);
    }
  }
}

function interleaveLow(a: v128, b: v128): v128 {
  return v128.shuffle<i16>(a, b, 0, 8, 1, 9, 2, 10, 3, 11);
}

function interleaveHigh(a: v128, b: v128): v128 {
  return v128.shuffle<i16>(a, b, 4, 12, 5, 13, 6, 14, 7, 15);
}

/** Back to floats, in which a perfect match weighs 1. `centre` is 1 where the centre is still to be added. */
function finishSums(
  tile: Tile,
  origin: usize,
  whole: i32,
  centre: f32,
  guide: Image,
  carried: Image,
  result: Image,
  opens: bool,
  closes: bool,
): void {
  const scale = splat(1 / f32(whole));
  for (let y = 0; y < tile.height; y++) {
    const own = guide.at(tile.x, tile.y + y, 0);
    const before = carried.at(tile.x, tile.y + y, 0);
    const to = result.at(tile.x, tile.y + y, 0);
    for (let i = 0; i < 4 * tile.width; i += 16) {
      const at = origin + y * PITCH + (i >> 1);
      let totals = add(mul(f32x4.convert_i32x4_s(v128.load16x4_u(at, TOTALS)), scale), splat(centre));
      const weighted = f32x4.convert_i32x4_s(v128.load(i & 16 ? at - 8 + LAYER : at, SUMS));
      let sums = add(mul(weighted, scale), mul(v128.load(own + i), splat(centre)));
      if (!opens) {
        totals = add(totals, v128.load(before + i));
        sums = add(sums, v128.load(before + i + 4 * carried.layerStride));
      }
      v128.store(to + i, closes ? div(sums, totals) : totals);
      if (!closes) v128.store(to + i + 4 * result.layerStride, sums);
    }
  }
}

export function nlmeansOfBytes(
  tile: Tile,
  guide: Image,
  other: Image,
  carried: Image,
  result: Image,
  radius: i32,
  half: i32,
  opens: bool,
  closes: bool,
  scale: f32,
): void {
  const side = 2 * radius + 1;
  const curve = Bisquare.create(scale, side * side);
  const origin = scratch(9 * LAYER) + RIM * (PITCH + 2);
  const bytes = 2 * tile.width;
  const rows = tile.height;
  const sameFrame = guide.origin == other.origin;
  loadSamples(tile, guide, radius + half, origin + OWN);
  if (!sameFrame) loadSamples(tile, other, radius + half, origin + OTHER);
  for (let layer = WEIGHTS + LAYER; layer <= SUMS + LAYER; layer += LAYER) clear(origin + layer, rows * PITCH);

  for (let offset = ((side * side) >> 1) + i32(sameFrame); offset < side * side; offset++) {
    const dx = (offset % side) - radius;
    const dy = offset / side - radius;
    const shift = dy * PITCH + 2 * dx;
    if (sameFrame) {
      // A weight serves both pixels of its pair, so it is needed over the tile and over the tile moved back.
      const before = dx > 0 ? 16 : 0;
      findWeights(origin - dy * PITCH - before, bytes + (dx != 0 ? 16 : 0), rows + dy, shift, half, curve, 0);
      addPair(origin, bytes, rows, OWN, shift, -shift);
    } else {
      // The offset of zero comes first, and its opposite's weights stay zero.
      for (let way = 0; way <= i32(shift != 0); way++) {
        findWeights(origin, bytes, rows, way == 0 ? OTHER + shift : OTHER - shift, half, curve, way * LAYER);
      }
      addPair(origin, bytes, rows, OTHER, shift, LAYER);
    }
  }
  finishSums(tile, origin, curve.whole, sameFrame ? 1 : 0, guide, carried, result, opens, closes);
}
