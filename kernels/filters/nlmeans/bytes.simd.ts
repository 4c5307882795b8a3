// NLMeans for 8-bit samples and bisquare weights, in 16-bit lanes: twice as many samples to a vector as in floats.
// Offsets are taken two at a time, each with its opposite, so that one dot product adds both candidates of a pair.
// The steps from samples to weights are loops of their own: in one loop, their long chain would stall the processor.
import { fetchShorts, MIDDLE, oneBack, squaresQ15, twoBack } from '../../engine/cpu/shorts.simd';
import { clear, Image, scratch, Tile } from '../../engine/cpu/tile.simd';
import { add, div, mul, mulAdd, splat } from '../../engine/cpu/vector.simd';

/** Room around the tile for half of the widest search and patch that this kernel takes, in whole vectors. */
const RIM = 16;
/** Every buffer has this many bytes to a row and to a layer, so that all addresses differ by constants. */
const PITCH = 2 * (640 + 2 * RIM + 8);
const LAYER = PITCH * (48 + 2 * RIM);
const OWN = 0;
const OTHER = LAYER;
/** For each of two offsets, a layer for its weights and one for its opposite's. */
const WEIGHTS = 2 * LAYER;
const TOTALS = 6 * LAYER;
/** The 32-bit sums of each vector's first four samples, and a layer on, of its last four. */
const SUMS = 7 * LAYER;

/** Samples of 8 bits then just fit. */
const LARGEST_GAIN = 256;

/** The weight in fixed point: the distance, cut to `limit`, times `stretch`, squared, taken from `top`, squared. */
@unmanaged
class Bisquare {
  /** Brings squared differences to a size at which a column of them, each cut to `limit`, just fits 16 bits. */
  gain: i32;
  limit: i32;
  stretch: i32;
  top: i32;
  /** The weight of a perfect match. */
  whole: i32;

  static create(scale: f32, offsets: i32, patch: i32): Bisquare {
    const curve = changetype<Bisquare>(scratch(offsetof<Bisquare>()));
    // As fine as it can be, while the weights of all offsets still add up within 16 bits.
    const largestTop = sqrt<f32>((32768 * f32(65000)) / f32(max(offsets, 9)));
    const largestStretched = i32(sqrt<f32>(32768 * largestTop));
    const largestLimit = largestStretched / ((largestStretched * patch) / 65535 + 1);
    curve.gain = min(max(i32(sqrt<f32>(32768 * f32(largestLimit) * scale)), 1), LARGEST_GAIN);
    const squareGain = curve.gain * curve.gain;
    curve.limit = min(max(i32(nearest(f32(squareGain) / (32768 * scale))), 1), largestLimit);
    curve.stretch = largestStretched / curve.limit;
    curve.top = squareQ15(curve.limit * curve.stretch);
    curve.whole = squareQ15(curve.top);
    return curve;
  }
}

function squareQ15(value: i32): i32 {
  return (value * value + 0x4000) >> 15;
}

function loadSamples(tile: Tile, image: Image, margin: i32, gain: i32, to: usize): void {
  const corner = to - margin * PITCH - 2 * RIM;
  fetchShorts(
    image,
    0,
    tile.x - RIM,
    tile.y - margin,
    tile.width + 2 * RIM,
    tile.height + 2 * margin,
    f32(gain),
    corner,
    PITCH,
  );
}

/** Puts the squared differences at `here` in place of those at `ring`, and returns what that changes. */
function replaceSquares(here: usize, there: usize, ring: usize, limit: v128): v128 {
  const squares = i16x8.min_u(squaresQ15(i16x8.sub_sat_s(v128.load(here), v128.load(there))), limit);
  const leaving = v128.load(ring);
  v128.store(ring, squares);
  return i16x8.sub(squares, leaving);
}

/** Moves the two rows of sums in `columns` two rows down. `toUpper` and `toLower` lead from them into the ring. */
function slideColumns(
  row: usize,
  bytes: i32,
  toOther: i32,
  columns: usize,
  toUpper: i32,
  toLower: i32,
  limit: v128,
): void {
  for (const end = row + bytes; row < end; row += 16, columns += 16) {
    const other = row + toOther;
    const upper = i16x8.add(v128.load(columns, PITCH), replaceSquares(row, other, columns + toUpper, limit));
    v128.store(columns, upper);
    v128.store(columns, i16x8.add(upper, replaceSquares(row + PITCH, other + PITCH, columns + toLower, limit)), PITCH);
  }
}

/** `twos`, plus the sums two lanes further left. `before` is the vector to the left of `sums`. */
function widen(before: v128, sums: v128, twos: v128): v128 {
  return i16x8.add_sat_u(twoBack(before, sums), twos);
}

/** Sums the `2 * half + 1` columns that end at each lane. The first `2 * half` sums are of no use. */
function sumAcross(columns: usize, bytes: i32, half: i32, to: usize): void {
  let last1 = splat(0);
  let last3 = last1;
  let last5 = last1;
  let last7 = last1;
  let last9 = last1;
  for (const end = to + bytes; to < end; to += 16, columns += 16) {
    const sum1 = v128.load(columns);
    const twos = i16x8.add_sat_u(oneBack(last1, sum1), sum1);
    const sum3 = half < 1 ? sum1 : widen(last1, sum1, twos);
    const sum5 = half < 2 ? sum3 : widen(last3, sum3, twos);
    const sum7 = half < 3 ? sum5 : widen(last5, sum5, twos);
    const sum9 = half < 4 ? sum7 : widen(last7, sum7, twos);
    v128.store(to, half < 5 ? sum9 : widen(last9, sum9, twos));
    last1 = sum1;
    last3 = sum3;
    last5 = sum5;
    last7 = sum7;
    last9 = sum9;
  }
}

/** Turns a row of distances into weights. */
function weigh(row: usize, bytes: i32, curve: Bisquare): void {
  const limit = i16x8.splat(i16(curve.limit));
  const stretch = i16x8.splat(i16(curve.stretch));
  const top = i16x8.splat(i16(curve.top));
  for (const end = row + bytes; row < end; row += 16) {
    const stretched = i16x8.mul(i16x8.min_u(v128.load(row), limit), stretch);
    v128.store(row, squaresQ15(i16x8.sub(top, squaresQ15(stretched))));
  }
}

/** `columns` has room for two rows of sums down the patch's height, and for a ring of the rows in them. */
function findWeights(
  corner: usize,
  bytes: i32,
  rows: i32,
  toOther: i32,
  columns: usize,
  half: i32,
  curve: Bisquare,
  toLayer: i32,
): void {
  const patch = 2 * half + 1;
  const limit = i16x8.splat(i16(curve.limit));
  clear(columns, (2 + patch) * PITCH);
  for (let y = -2 * half; y < rows; y++) {
    if ((y & 1) == 0) {
      const toUpper = (2 + ((y + 2 * half) % patch)) * PITCH;
      const toLower = (2 + ((y + patch) % patch)) * PITCH;
      slideColumns(corner + (y + half) * PITCH + 2 * half, bytes, toOther, columns, toUpper, toLower, limit);
    }
    if (y < 0) continue;
    const sums = columns + (y & 1) * PITCH;
    const to = corner + y * PITCH + toLayer;
    // A call with a literal is inlined as a loop of its own, free of the tests.
    if (half == 1) sumAcross(sums, bytes, 1, to);
    else if (half == 2) sumAcross(sums, bytes, 2, to);
    else if (half == 3) sumAcross(sums, bytes, 3, to);
    else sumAcross(sums, bytes, half, to);
    weigh(to, bytes, curve);
  }
}

/** Adds the candidates `first` and `second` bytes on and back. Within one frame, a weight serves both ways. */
function addPairs(origin: usize, bytes: i32, rows: i32, first: i32, second: i32, sameFrame: bool): void {
  const samples = sameFrame ? OWN : OTHER;
  for (let row = origin; row < origin + rows * PITCH; row += PITCH) {
    for (let at = row, end = row + bytes; at < end; at += 16) {
      const forthA = v128.load(at, WEIGHTS);
      const backA = sameFrame ? v128.load(at - first, WEIGHTS) : v128.load(at, WEIGHTS + LAYER);
      const aheadA = v128.load(at + first + samples);
      const behindA = v128.load(at - first + samples);
      const low = i32x4.add(v128.load(at, SUMS), weighLow(forthA, backA, aheadA, behindA));
      const high = i32x4.add(v128.load(at, SUMS + LAYER), weighHigh(forthA, backA, aheadA, behindA));
      const totals = i16x8.add(v128.load(at, TOTALS), i16x8.add(forthA, backA));

      const forthB = v128.load(at, WEIGHTS + 2 * LAYER);
      const backB = sameFrame ? v128.load(at - second, WEIGHTS + 2 * LAYER) : v128.load(at, WEIGHTS + 3 * LAYER);
      const aheadB = v128.load(at + second + samples);
      const behindB = v128.load(at - second + samples);
      v128.store(at, i32x4.add(low, weighLow(forthB, backB, aheadB, behindB)), SUMS);
      v128.store(at, i32x4.add(high, weighHigh(forthB, backB, aheadB, behindB)), SUMS + LAYER);
      v128.store(at, i16x8.add(totals, i16x8.add(forthB, backB)), TOTALS);
    }
  }
}

/** `forth * ahead + back * behind` in 32 bits, for the first four lanes. */
function weighLow(forth: v128, back: v128, ahead: v128, behind: v128): v128 {
  return i32x4.dot_i16x8_s(interleaveLow(forth, back), interleaveLow(ahead, behind));
}

function weighHigh(forth: v128, back: v128, ahead: v128, behind: v128): v128 {
  return i32x4.dot_i16x8_s(interleaveHigh(forth, back), interleaveHigh(ahead, behind));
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
  curve: Bisquare,
  centre: f32,
  guide: Image,
  carried: Image,
  result: Image,
  opens: bool,
  closes: bool,
): void {
  const scale = splat(1 / f32(curve.whole));
  const toLevels = splat(1 / (f32(curve.whole) * f32(curve.gain)));
  for (let y = 0; y < tile.height; y++) {
    const own = guide.at(tile.x, tile.y + y, 0);
    const before = carried.at(tile.x, tile.y + y, 0);
    const to = result.at(tile.x, tile.y + y, 0);
    for (let i = 0, bytes = 4 * tile.width; i < bytes; i += 16) {
      const at = origin + y * PITCH + (i >> 1);
      const others = mul(f32x4.convert_i32x4_s(v128.load16x4_u(at, TOTALS)), scale);
      const weighted = f32x4.convert_i32x4_s(v128.load(at + ((i >> 4) & 1) * (LAYER - 8), SUMS));
      let totals = add(others, splat(centre));
      let sums = mulAdd(weighted, toLevels, mulAdd(others, splat(MIDDLE), mul(v128.load(own + i), splat(centre))));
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
  const curve = Bisquare.create(scale, side * side, 2 * half + 1);
  const origin = scratch(9 * LAYER) + RIM * (PITCH + 2);
  const columns = scratch((3 + 2 * half) * PITCH);
  const bytes = 2 * tile.width;
  const rows = tile.height;
  const sameFrame = guide.origin == other.origin;
  loadSamples(tile, guide, radius + half, curve.gain, origin + OWN);
  if (!sameFrame) loadSamples(tile, other, radius + half, curve.gain, origin + OTHER);
  for (let layer = sameFrame ? TOTALS : WEIGHTS; layer <= SUMS + LAYER; layer += LAYER)
    clear(origin + layer, rows * PITCH);

  let first = 0;
  for (let offset = ((side * side) >> 1) + i32(sameFrame); offset < side * side; offset++) {
    const dx = (offset % side) - radius;
    const dy = offset / side - radius;
    const shift = dy * PITCH + 2 * dx;
    const isSecond = (offset & 1) == 0;
    const layer = WEIGHTS + (isSecond ? 2 * LAYER : 0);
    if (sameFrame) {
      // A weight serves both pixels of its pair, so it is needed over the tile and over the tile moved back.
      const before = 2 * ((max(dx, 0) + 2 * half + 7) & ~7);
      findWeights(
        origin - dy * PITCH - before,
        before + bytes + 2 * max(-dx, 0),
        rows + dy,
        shift,
        columns,
        half,
        curve,
        layer,
      );
      if (isSecond) addPairs(origin, bytes, rows, first, shift, true);
    } else {
      // The offset of zero comes first and alone, while the other weights are still zero.
      const before = 2 * ((2 * half + 7) & ~7);
      for (let way = 0; way <= i32(shift != 0); way++) {
        findWeights(
          origin - before,
          before + bytes,
          rows,
          way == 0 ? OTHER + shift : OTHER - shift,
          columns,
          half,
          curve,
          layer + way * LAYER,
        );
      }
      if (isSecond) addPairs(origin, bytes, rows, first, shift, false);
    }
    first = shift;
  }
  if (opens && closes) finishSums(tile, origin, curve, 1, guide, carried, result, true, true);
  else finishSums(tile, origin, curve, sameFrame ? 1 : 0, guide, carried, result, opens, closes);
}
