// Four samples at a time. kernel.ts gives the four tests. Outliers are rare, so cheap bounds come first, and most
// vectors are copied after those alone.
import { fetch, Image, scratch, Tile } from '../../engine/cpu/tile.simd';
import { add, greater, lesser, mul, splat, sub } from '../../engine/cpu/vector.simd';

/** Room round the tile for the widest dust ring. */
const RIM = 32;
/** Every buffer has this many bytes to a row and to a frame, so that all addresses differ by constants. */
const PITCH = 4 * (256 + 2 * RIM + 4);
const BEFORE = PITCH * (48 + 2 * RIM);
const AFTER = 2 * BEFORE;
const MAX_SIZE = 7;
const FAR: f32 = 1e9;

function beyond(value: v128, low: v128, high: v128): v128 {
  return greater(sub(value, high), sub(low, value));
}

function exceeds(excess: v128, threshold: v128, share: f32, scale: v128): v128 {
  return f32x4.gt(excess, add(threshold, mul(splat(share), scale)));
}

/** Walks round a square ring, for `index` from 0 up to 8 * `distance`. In bytes. */
function ringOffset(index: i32, distance: i32): i32 {
  const along = (index >> 2) - distance;
  const offset = index & 1 ? along * PITCH + 4 * distance : 4 * along - distance * PITCH;
  return index & 2 ? -offset : offset;
}

/** Forgetful selection, in place: neither the least nor the greatest of those held can be the median. */
function medianOf(samples: usize, radius: i32): v128 {
  for (let first = 0; first < radius; first++) {
    let least = lesser(v128.load(samples + 32 * first), v128.load(samples + 32 * first, 16));
    let greatest = greater(v128.load(samples + 32 * first), v128.load(samples + 32 * first, 16));
    for (let i = 2 * first + 2; i < radius + 2 + first; i++) {
      const sample = v128.load(samples + 16 * i);
      v128.store(samples + 16 * i, greater(least, lesser(greatest, sample)));
      least = lesser(least, sample);
      greatest = greater(greatest, sample);
    }
  }
  return v128.load(samples + 32 * radius);
}

function separableMedian(at: usize, radius: i32, row: usize, rows: usize): v128 {
  const corner = at - radius * (PITCH + 4);
  for (let y = 0; y <= 2 * radius; y++) {
    for (let x = 0; x <= 2 * radius; x++) v128.store(row + 16 * x, v128.load(corner + y * PITCH + 4 * x));
    v128.store(rows + 16 * y, medianOf(row, radius));
  }
  return medianOf(rows, radius);
}

/** Two of the ring's samples bound its spread from within, so this is at least how far a sample lies beyond that. */
function boundExcess(at: usize, radius: i32): v128 {
  const left = v128.load(at - 4 * radius);
  const right = v128.load(at + 4 * radius);
  const up = v128.load(at - PITCH * radius);
  const down = v128.load(at + PITCH * radius);
  const low = greater(lesser(left, right), lesser(up, down));
  return beyond(v128.load(at), low, lesser(greater(left, right), greater(up, down)));
}

function findSpecks(
  at: usize,
  radius: i32,
  hasOthers: bool,
  threshold: v128,
  hotSpreads: f32,
  sparkleSpreads: f32,
): v128 {
  let lowest = splat(FAR);
  let low = lowest;
  let highest = splat(-FAR);
  let high = highest;
  for (let i = 0; i < 8 * radius; i++) {
    const sample = v128.load(at + ringOffset(i, radius));
    low = lesser(low, greater(lowest, sample));
    lowest = lesser(lowest, sample);
    high = greater(high, lesser(highest, sample));
    highest = greater(highest, sample);
  }
  const spread = sub(high, low);
  if (hasOthers) {
    low = lesser(low, lesser(v128.load(at, BEFORE), v128.load(at, AFTER)));
    high = greater(high, greater(v128.load(at, BEFORE), v128.load(at, AFTER)));
  }
  const hot = exceeds(beyond(v128.load(at), lowest, highest), threshold, hotSpreads, spread);
  return v128.or(hot, exceeds(beyond(v128.load(at), low, high), threshold, sparkleSpreads, spread));
}

/** The mean difference from the other two frames on a ring whose samples are `step` apart. */
function mismatchAround(at: usize, distance: i32, step: i32): v128 {
  let sum = splat(0);
  for (let i = 0; i < 8 * distance; i++) {
    const far = at + step * ringOffset(i, distance);
    const here = v128.load(far);
    sum = add(sum, add(f32x4.abs(sub(here, v128.load(far, BEFORE))), f32x4.abs(sub(here, v128.load(far, AFTER)))));
  }
  return mul(sum, splat(1 / (16 * f32(distance))));
}

function findDust(at: usize, step: i32, threshold: v128, mismatches: f32): v128 {
  let low = splat(FAR);
  let high = splat(-FAR);
  for (let row = at - PITCH; row <= at + PITCH; row += PITCH) {
    for (let near = row - 4; near <= row + 4; near += 4) {
      low = lesser(low, lesser(v128.load(near, BEFORE), v128.load(near, AFTER)));
      high = greater(high, greater(v128.load(near, BEFORE), v128.load(near, AFTER)));
    }
  }
  const excess = beyond(v128.load(at), low, high);
  const standsOut = f32x4.gt(excess, threshold);
  return v128.any_true(standsOut) ? exceeds(excess, threshold, mismatches, mismatchAround(at, 2, step)) : standsOut;
}

function fetchAround(tile: Tile, image: Image, margin: i32, origin: usize): void {
  const corner = origin - margin * (PITCH + 4);
  fetch(
    image,
    tile.layer,
    tile.x - margin,
    tile.y - margin,
    tile.width + 3 + 2 * margin,
    tile.height + 2 * margin,
    corner,
    PITCH,
  );
}

export function despeckle(
  tile: Tile,
  source: Image,
  before: Image,
  after: Image,
  result: Image,
  radius: i32,
  neighbours: i32,
  dustStep: i32,
  threshold: f32,
  hotSpreads: f32,
  sparkleSpreads: f32,
  blinkMismatches: f32,
  dustMismatches: f32,
): void {
  const origin = scratch(3 * BEFORE) + RIM * (PITCH + 4);
  const row = scratch(16 * MAX_SIZE);
  const rows = scratch(16 * MAX_SIZE);
  const margin = max(radius, 2 * dustStep);
  fetchAround(tile, source, margin, origin);
  fetchAround(tile, before, margin, origin + BEFORE);
  fetchAround(tile, after, margin, origin + AFTER);
  const limit = splat(threshold);
  const hasBoth = i32x4.splat(neighbours == 2 ? -1 : 0);

  for (let y = 0; y < tile.height; y++) {
    let to = result.at(tile.x, tile.y + y, tile.layer);
    for (let at = origin + y * PITCH, end = at + 4 * tile.width; at < end; at += 16, to += 16) {
      const value = v128.load(at);
      const low = lesser(v128.load(at, BEFORE), v128.load(at, AFTER));
      const high = greater(v128.load(at, BEFORE), v128.load(at, AFTER));
      const disowned = v128.and(hasBoth, f32x4.gt(beyond(value, low, high), limit));
      let outliers = splat(0);
      if (v128.any_true(f32x4.gt(boundExcess(at, radius), limit))) {
        outliers = findSpecks(at, radius, neighbours > 0, limit, hotSpreads, sparkleSpreads);
      }
      let blinks = splat(0);
      if (v128.any_true(disowned)) {
        blinks = v128.and(
          disowned,
          exceeds(beyond(value, low, high), limit, blinkMismatches, mismatchAround(at, 1, radius)),
        );
        outliers = v128.or(outliers, v128.and(disowned, findDust(at, dustStep, limit, dustMismatches)));
      }
      v128.store(to, value);
      if (!v128.any_true(v128.or(outliers, blinks))) continue;
      const median = separableMedian(at, radius, row, rows);
      outliers = v128.or(outliers, v128.and(blinks, f32x4.gt(f32x4.abs(sub(value, median)), limit)));
      v128.store(
        to,
        v128.bitselect(v128.bitselect(greater(low, lesser(high, median)), median, disowned), value, outliers),
      );
    }
  }
}
