// `steeredMeans` in 16-bit lanes, with the same three loops. Each tile has its own unit of distance, in which sums
// saturate just where the noisiest cell's weight reaches zero. Only the change to each sample is in fixed point.
import { fetchShorts, mulQ15, oneBack, squaresQ15, twoBack } from '../engine/cpu/shorts.simd';
import { entry, Image, scratch, Tile } from '../engine/cpu/tile.simd';
import { div, lesser, mulAdd, rounded, splat } from '../engine/cpu/vector.simd';
import { TILE_HEIGHT, TILE_WIDTH } from './steered-tile';
import { steeredMeans } from './steered.simd';

/** Room around the tile for the longest offset, 8, and half a patch, in whole vectors. */
const RIM = 16;
const PITCH = 2 * (TILE_WIDTH + 2 * RIM + 24);
const LAYER = PITCH * (TILE_HEIGHT + 2 * RIM);
/** Luma or U; V; and luma as chroma's guide. */
const SAMPLES = 0;
/** From here on, a layer for each pair. */
const DISTANCES = 3 * LAYER;

const LARGEST: f32 = 32767;
/** Leaves room for samples from -256 to 512, which the colour differences of RGB and the warp's overshoot need. */
const LARGEST_GAIN: f32 = 85;
/** Past this ratio between a tile's variances, the quietest cells' distances would be too coarse, and floats take over. */
const WIDEST_RANGE: f32 = 100;

/** Laid out for each channel: vectors of the largest difference that counts and of its boost; then the gain in all. */
const CAP = 0;
const BOOST = 16;
const WHOLE_GAIN = 32;
const CHANNEL_BYTES = 48;

function channelSquares(here: usize, there: usize, channel: usize): v128 {
  const difference = i16x8.abs(i16x8.sub_sat_s(v128.load(here), v128.load(there)));
  return squaresQ15(i16x8.mul(i16x8.min_u(difference, v128.load(channel, CAP)), v128.load(channel, BOOST)));
}

function plus(a: v128, b: v128): v128 {
  return i16x8.add_sat_s(a, b);
}

function squaredDifference(here: usize, there: usize, layers: i32, channels: usize): v128 {
  const first = channelSquares(here, there, channels);
  if (layers == 1) return first;
  const second = channelSquares(here + LAYER, there + LAYER, channels + CHANNEL_BYTES);
  return plus(plus(first, second), channelSquares(here + 2 * LAYER, there + 2 * LAYER, channels + 2 * CHANNEL_BYTES));
}

/** Walks down strips, two rows a turn, with the rows above in registers. It may do one row more than asked. */
function sumColumns(
  corner: usize,
  bytes: i32,
  rows: i32,
  shift: i32,
  toLayer: i32,
  layers: i32,
  channels: usize,
): void {
  for (let strip = corner; strip < corner + bytes; strip += 16) {
    let here = strip - 2 * PITCH;
    let there = here + shift;
    let a = squaredDifference(here, there, layers, channels);
    let b = squaredDifference(here + PITCH, there + PITCH, layers, channels);
    let c = squaredDifference(here + 2 * PITCH, there + 2 * PITCH, layers, channels);
    let d = squaredDifference(here + 3 * PITCH, there + 3 * PITCH, layers, channels);
    here += 4 * PITCH;
    there += 4 * PITCH;
    for (const end = here + rows * PITCH; here < end; here += 2 * PITCH, there += 2 * PITCH) {
      const e = squaredDifference(here, there, layers, channels);
      const shared = plus(plus(b, c), plus(d, e));
      v128.store(here + toLayer, plus(a, shared), DISTANCES - 2 * PITCH);
      const f = squaredDifference(here + PITCH, there + PITCH, layers, channels);
      v128.store(here + toLayer, plus(shared, f), DISTANCES - PITCH);
      a = c;
      b = d;
      c = e;
      d = f;
    }
  }
}

function sumAcross(corner: usize, bytes: i32, rows: i32): void {
  for (let row = corner; row < corner + rows * PITCH; row += PITCH) {
    let ones = v128.load(row, DISTANCES - 12);
    let threes = plus(plus(ones, v128.load(row, DISTANCES - 14)), v128.load(row, DISTANCES - 16));
    for (let at = row, end = row + bytes; at < end; at += 16) {
      const nextOnes = v128.load(at, DISTANCES + 4);
      const twos = plus(oneBack(ones, nextOnes), nextOnes);
      const nextThrees = plus(twoBack(ones, nextOnes), twos);
      v128.store(at, plus(twoBack(threes, nextThrees), twos), DISTANCES);
      ones = nextOnes;
      threes = nextThrees;
    }
  }
}

function weight(distance: v128, slope: v128, bias: v128, one: v128): v128 {
  const root = i16x8.min_s(i16x8.sub_sat_u(bias, mulQ15(distance, slope)), one);
  return i16x8.mul(root, root);
}

/** Multiplies samples, once distances are done with them. They wrap around, but any difference that has a weight fits. */
function boostRows(corner: usize, rows: i32, boost: v128): void {
  for (let at = corner, end = corner + rows * PITCH; at < end; at += 16)
    v128.store(at, i16x8.mul(v128.load(at), boost));
}

function pull(at: usize, shift: i32, own: v128, forth: v128, back: v128): v128 {
  return i16x8.add(
    mulQ15(forth, i16x8.sub(v128.load(at + shift), own)),
    mulQ15(back, i16x8.sub(v128.load(at - shift), own)),
  );
}

/** Writes each sample's total of weights to `to`, and on the next rows each layer's sum of weighted differences. */
function sumRow(
  row: usize,
  bytes: i32,
  slopes: usize,
  shifts: usize,
  pairs: i32,
  layers: i32,
  bias: v128,
  one: v128,
  to: usize,
): void {
  const shiftsEnd = shifts + 4 * pairs;
  for (let at = row, end = row + bytes; at < end; at += 16, slopes += 16, to += 16) {
    const slope = v128.load(slopes);
    const ownFirst = v128.load(at, SAMPLES);
    const ownSecond = layers == 2 ? v128.load(at, SAMPLES + LAYER) : ownFirst;
    let totals = i16x8.mul(one, one);
    let first = splat(0);
    let second = first;
    for (let next = shifts, distances = at; next < shiftsEnd; next += 4, distances += LAYER) {
      const shift = load<i32>(next);
      const forth = weight(v128.load(distances, DISTANCES), slope, bias, one);
      const back = weight(v128.load(distances - shift, DISTANCES), slope, bias, one);
      totals = i16x8.add(totals, i16x8.add(forth, back));
      first = i16x8.add(first, pull(at, shift, ownFirst, forth, back));
      if (layers == 2) second = i16x8.add(second, pull(at + LAYER, shift, ownSecond, forth, back));
    }
    v128.store(to, totals);
    v128.store(to, first, PITCH);
    if (layers == 2) v128.store(to, second, 2 * PITCH);
  }
}

function applyRow(totals: usize, sums: usize, bytes: i32, scale: v128, from: usize, to: usize): void {
  for (let i = 0; i < bytes; i += 8) {
    const change = div(
      f32x4.convert_i32x4_s(v128.load16x4_s(sums + i)),
      f32x4.convert_i32x4_s(v128.load16x4_u(totals + i)),
    );
    v128.store(to + 2 * i, mulAdd(change, scale, v128.load(from + 2 * i)));
  }
}

/** `scale` over each cell's variance, once for each of its four columns. */
function spreadSlopes(cells: usize, bytes: i32, scale: v128, to: usize): void {
  for (const end = to + bytes; to < end; cells += 16, to += 32) {
    const slopes = rounded(lesser(div(scale, v128.load(cells)), splat(LARGEST)));
    v128.store(to, v128.shuffle<i16>(slopes, slopes, 0, 0, 0, 0, 2, 2, 2, 2));
    v128.store(to, v128.shuffle<i16>(slopes, slopes, 4, 4, 4, 4, 6, 6, 6, 6), 16);
  }
}

/** The tile's largest variance, or 0 if the smallest is too far below it. Positive floats are in the order of their bits. */
function largestVariance(tile: Tile, variance: Image): f32 {
  let least = i32.MAX_VALUE;
  let most = 0;
  for (let y = 0; y < tile.height; y += 4) {
    const cells = variance.at(tile.x >> 2, (tile.y + y) >> 2, 0);
    for (let at = cells, end = cells + tile.width; at < end; at += 4) {
      least = min(least, load<i32>(at));
      most = max(most, load<i32>(at));
    }
  }
  return reinterpret<f32>(most) > WIDEST_RANGE * reinterpret<f32>(least) ? 0 : reinterpret<f32>(most);
}

/** Differences are to be `wanted` times their size. What the samples have no room for is made up by a boost. */
function loadChannel(tile: Tile, image: Image, layer: i32, margin: i32, wanted: f32, channel: usize, to: usize): void {
  const boost = min<f32>(floor<f32>(wanted / LARGEST_GAIN) + 1, LARGEST);
  const gain = min<f32>(wanted / boost, LARGEST_GAIN);
  v128.store(channel, i16x8.splat(i16(LARGEST / boost)), CAP);
  v128.store(channel, i16x8.splat(i16(boost)), BOOST);
  store<f32>(channel, gain * boost, WHOLE_GAIN);
  const corner = to - margin * PITCH - 2 * RIM;
  fetchShorts(
    image,
    layer,
    tile.x - RIM,
    tile.y - margin,
    tile.width + 2 * RIM,
    tile.height + 2 * margin,
    gain,
    corner,
    PITCH,
  );
}

/** Over the tile, and over the tile moved back by the offset. */
function findDistances(tile: Tile, origin: usize, dx: i32, dy: i32, toLayer: i32, layers: i32, channels: usize): void {
  const shift = dy * PITCH + 2 * dx;
  const before = dx > 0 ? 16 : 0;
  const corner = origin - dy * PITCH - before;
  const bytes = before + 2 * (tile.width + max(-dx, 0));
  const rows = tile.height + dy;
  // The vector before the tile may have room for half a patch too.
  const rim = dx > 0 && dx <= 6 ? 0 : 16;
  // Each call with a literal is inlined as a loop of its own, free of that test.
  if (layers == 1) sumColumns(corner - rim, rim + bytes + 4, rows, shift, toLayer, 1, channels);
  else sumColumns(corner - rim, rim + bytes + 4, rows, shift, toLayer, 2, channels);
  sumAcross(corner + toLayer, bytes, rows);
}

export function steeredMeansOfBytes(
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
  const noisiest = largestVariance(tile, variance);
  if (noisiest == 0) {
    steeredMeans(tile, source, guide, variance, result, layers, reach, pairs, bias, offsets, shares);
    return;
  }
  const unit = LARGEST / (bias * noisiest);
  const origin = scratch((3 + pairs) * LAYER) + RIM * PITCH + 64;
  const bytes = 2 * tile.width;
  const channels = scratch(3 * CHANNEL_BYTES);
  for (let i = 0; i < 2 * layers - 1; i++) {
    const wanted = sqrt<f32>(32768 * unit * entry(shares, i));
    const to = origin + SAMPLES + i * LAYER;
    loadChannel(tile, i < layers ? source : guide, i % layers, reach + 2, wanted, channels + i * CHANNEL_BYTES, to);
  }
  const shifts = scratch(4 * pairs);
  for (let pair = 0; pair < pairs; pair++) {
    const dx = i32(entry(offsets, 2 * pair));
    const dy = i32(entry(offsets, 2 * pair + 1));
    store<i32>(shifts + 4 * pair, dy * PITCH + 2 * dx);
    findDistances(tile, origin, dx, dy, pair * LAYER, layers, channels);
  }
  for (let layer = 0; layer < layers; layer++) {
    const corner = origin + SAMPLES + layer * LAYER - reach * PITCH - 2 * RIM;
    boostRows(corner, tile.height + 2 * reach, v128.load(channels + layer * CHANNEL_BYTES, BOOST));
  }

  // The root of a whole weight: as fine as it can be, while all but the centre's add up within 15 bits.
  const one = floor<f32>(sqrt<f32>(LARGEST / (2 * f32(pairs))));
  const ones = i16x8.splat(i16(one));
  const top = nearest<f32>(one * bias);
  const tops = i16x8.splat(i16(top));
  const slopes = scratch(PITCH);
  const sums = scratch(3 * PITCH);
  for (let y = 0; y < tile.height; y++) {
    if ((y & 3) == 0)
      spreadSlopes(variance.at(tile.x >> 2, (tile.y + y) >> 2, 0), bytes, splat(top * noisiest), slopes);
    if (layers == 1) sumRow(origin + y * PITCH, bytes, slopes, shifts, pairs, 1, tops, ones, sums);
    else sumRow(origin + y * PITCH, bytes, slopes, shifts, pairs, 2, tops, ones, sums);
    for (let layer = 0; layer < layers; layer++) {
      const from = source.at(tile.x, tile.y + y, layer);
      const scale = splat(32768 / load<f32>(channels + layer * CHANNEL_BYTES, WHOLE_GAIN));
      applyRow(sums, sums + (layer + 1) * PITCH, bytes, scale, from, result.at(tile.x, tile.y + y, layer));
    }
  }
}
