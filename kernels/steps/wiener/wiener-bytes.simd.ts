// `wiener` in 16-bit lanes. Only the change to the pilot is in fixed point, and the gains are still found in floats.
// Each row is dealt into four phases, by its columns modulo 4. A vector then holds the same sample of eight neighbouring
// blocks, so both transforms work lane by lane, and a block's right half is its left half one lane on.
import { fetchShorts, mulQ15, q15 } from '../../engine/cpu/shorts.simd';
import { entry, Image, scratch, Tile } from '../../engine/cpu/tile.simd';
import { div, mix, mulAdd, roundedProduct, splat, square } from '../../engine/cpu/vector.simd';
import { forwardDct, NO_SCALES, overlapInverseDct } from '../fft/dct-shorts.simd';
import { dctScale } from '../fft/dct.simd';
import { findBlockVariances } from './wiener.simd';

/** Bytes per phase: the 64 lanes of the widest tile with its rim, and a spare vector. */
const PHASE = 2 * 64 + 16;
const PITCH = 4 * PHASE;
const LANE = 2;

/** As large as they can be while the colour differences of RGB fit: of samples, and of them transformed once. */
const SAMPLE_GAIN: f32 = 8;
const COLUMN_GAIN: f32 = 5;
/** Changes are small, so they are doubled three times for the way back. They are then scaled by factors of up to this. */
const LARGEST_RESCALE: f32 = 2.11;
const CHANGE_GAIN: f32 = (8 * COLUMN_GAIN) / LARGEST_RESCALE;

/** Where each table starts. The first four hold vectors, and the others have four bytes for each coefficient. */
const SCALES = 0;
const FADES = 8 * 16;
const KNEE = 12 * 16;
const SLOPE = 13 * 16;
const COARSE = 14 * 16;
const FINE = COARSE + 4 * 64;
const RESCALE = FINE + 4 * 64;
const TABLE_BYTES = RESCALE + 4 * 64;

function prepareTables(spectrum: usize, fades: usize, pilotShare: f32, pilotSlope: f32): usize {
  const tables = scratch(TABLE_BYTES);
  v128.store(tables, q15(pilotShare / pilotSlope), KNEE);
  v128.store(tables, i16x8.splat(i16(pilotSlope)), SLOPE);
  for (let i = 0; i < 8; i++) v128.store(tables + 16 * i, q15((dctScale(i) * COLUMN_GAIN) / SAMPLE_GAIN), SCALES);
  for (let i = 0; i < 4; i++) v128.store(tables + 16 * i, q15(entry(fades, i)), FADES);
  for (let k = 0; k < 64; k++) {
    const across = dctScale(k & 7);
    const gain = COLUMN_GAIN / across;
    store<f32>(tables + 4 * k, entry(spectrum, k) * gain * gain, COARSE);
    store<f32>(tables + 4 * k, entry(spectrum, 64 + k) * gain * gain, FINE);
    // A block's mean is not changed.
    const rescale = k == 0 ? <f32>0 : (across * across * dctScale(k >> 3)) / LARGEST_RESCALE;
    v128.store32_lane(tables + RESCALE + 4 * k, q15(rescale), 0);
  }
  return tables;
}

function zipLow(a: v128, b: v128): v128 {
  return v128.shuffle<i16>(a, b, 0, 8, 1, 9, 2, 10, 3, 11);
}

function zipHigh(a: v128, b: v128): v128 {
  return v128.shuffle<i16>(a, b, 4, 12, 5, 13, 6, 14, 7, 15);
}

/** Deals 32 samples into a vector of each phase. */
function deal(a: v128, b: v128, c: v128, d: v128, to: usize): void {
  const firstLow = zipLow(zipLow(a, b), zipHigh(a, b));
  const firstHigh = zipHigh(zipLow(a, b), zipHigh(a, b));
  const secondLow = zipLow(zipLow(c, d), zipHigh(c, d));
  const secondHigh = zipHigh(zipLow(c, d), zipHigh(c, d));
  v128.store(to, v128.shuffle<i64>(firstLow, secondLow, 0, 2));
  v128.store(to, v128.shuffle<i64>(firstLow, secondLow, 1, 3), PHASE);
  v128.store(to, v128.shuffle<i64>(firstHigh, secondHigh, 0, 2), 2 * PHASE);
  v128.store(to, v128.shuffle<i64>(firstHigh, secondHigh, 1, 3), 3 * PHASE);
}

/** Returns a rectangle with its rows dealt. `bytes` is the length of a phase. */
function fetchDealt(image: Image, layer: i32, x: i32, y: i32, bytes: i32, rows: i32): usize {
  // Each row is dealt into the place of the one before it.
  const dealt = scratch(PITCH * (rows + 1));
  fetchShorts(image, layer, x, y, 2 * bytes, rows, SAMPLE_GAIN, dealt + PITCH, PITCH);
  for (let row = dealt; row < dealt + rows * PITCH; row += PITCH) {
    for (let from = row + PITCH, to = row; to < row + bytes; from += 64, to += 16)
      deal(v128.load(from), v128.load(from, 16), v128.load(from, 32), v128.load(from, 48), to);
  }
  return dealt;
}

/** The reverse of dealing, for a row. */
function collect(from: usize, bytes: i32, to: usize): void {
  for (const end = from + bytes; from < end; from += 16, to += 64) {
    const evenLow = zipLow(v128.load(from), v128.load(from, 2 * PHASE));
    const evenHigh = zipHigh(v128.load(from), v128.load(from, 2 * PHASE));
    const oddLow = zipLow(v128.load(from, PHASE), v128.load(from, 3 * PHASE));
    const oddHigh = zipHigh(v128.load(from, PHASE), v128.load(from, 3 * PHASE));
    v128.store(to, zipLow(evenLow, oddLow));
    v128.store(to, zipHigh(evenLow, oddLow), 16);
    v128.store(to, zipLow(evenHigh, oddHigh), 32);
    v128.store(to, zipHigh(evenHigh, oddHigh), 48);
  }
}

/** Eight rows become a row for each frequency down. */
function transformColumns(rows: usize, bytes: i32, tables: usize, to: usize): void {
  for (let phase = 0; phase < PITCH; phase += PHASE) {
    for (let i = phase; i < phase + bytes; i += 16)
      forwardDct(rows + i, rows + i + 4 * PITCH, PITCH, to + i, PITCH, tables + SCALES);
  }
}

function addColumnsBack(from: usize, bytes: i32, tables: usize, rows: usize): void {
  for (let phase = 0; phase < PITCH; phase += PHASE) {
    for (let i = phase; i < phase + bytes; i += 16)
      overlapInverseDct(from + i, PITCH, rows + i, rows + i + 4 * PITCH, PITCH, tables + FADES);
  }
}

/** The four phases of a row become a line for each frequency across. */
function transformRow(row: usize, bytes: i32, to: usize): void {
  for (let i = 0; i < bytes; i += 16) forwardDct(row + i, row + i + LANE, PHASE, to + i, PHASE, NO_SCALES);
}

/** Those of four blocks, times 2^15. Their coarse `variances` are followed by the fine ones, a `PITCH` on. */
function fourGains(expected: usize, variances: usize, coarse: v128, fine: v128): v128 {
  const power = square(f32x4.convert_i32x4_s(v128.load16x4_s(expected)));
  const all = mulAdd(v128.load(variances, PITCH), fine, mulAdd(v128.load(variances), coarse, power));
  return roundedProduct(div(power, all), splat(32767));
}

/** For one frequency, whose `entries` in the tables are given. */
function findGains(expected: usize, variances: usize, bytes: i32, entries: usize, to: usize): void {
  const coarse = v128.load32_splat(entries, COARSE);
  const fine = v128.load32_splat(entries, FINE);
  for (const end = to + bytes; to < end; to += 16, expected += 16, variances += 32) {
    const first = fourGains(expected, variances, coarse, fine);
    v128.store(to, i16x8.narrow_i32x4_s(first, fourGains(expected + 8, variances + 16, coarse, fine)));
  }
}

/** Turns the source's coefficients of one frequency, at `own`, into the changes to the pilot's. */
function findChanges(own: usize, expected: usize, gains: usize, bytes: i32, tables: usize, entries: usize): void {
  const knee = v128.load(tables, KNEE);
  const slope = v128.load(tables, SLOPE);
  const rescale = v128.load32_splat(entries, RESCALE);
  for (let i = 0; i < bytes; i += 16) {
    const gain = v128.load(gains + i);
    const pilot = v128.load(expected + i);
    const kept = mulQ15(pilot, i16x8.mul(i16x8.min_s(gain, knee), slope));
    const change = i16x8.add(i16x8.sub(kept, pilot), mulQ15(i16x8.sub(v128.load(own + i), kept), gain));
    v128.store(own + i, mulQ15(doubled(doubled(doubled(change))), rescale));
  }
}

function doubled(values: v128): v128 {
  return i16x8.add_sat_s(values, values);
}

function changed(changes: usize, pilot: v128, before: v128, share: f32): v128 {
  const outcome = mulAdd(f32x4.convert_i32x4_s(v128.load16x4_s(changes)), splat(1 / CHANGE_GAIN), pilot);
  return share < 1 ? mix(before, outcome, splat(share)) : outcome;
}

function storeRow(changes: usize, pilot: usize, count: i32, share: f32, to: usize): void {
  const end = to + 4 * count;
  for (; to + 16 <= end; changes += 8, pilot += 16, to += 16)
    v128.store(to, changed(changes, v128.load(pilot), v128.load(share < 1 ? to : pilot), share));
  // A shifted tile does not end on a whole vector, and what follows it is another thread's.
  for (; to < end; changes += 2, pilot += 4, to += 4)
    v128.store32_lane(to, changed(changes, v128.load32_zero(pilot), v128.load32_zero(to), share), 0);
}

export function wienerOfBytes(
  tile: Tile,
  source: Image,
  pilot: Image,
  variance: Image,
  result: Image,
  shift: i32,
  share: f32,
  pilotShare: f32,
  pilotSlope: f32,
  spectra: usize,
  fades: usize,
): void {
  const bytes = LANE * ((((tile.width + 3) >> 2) + 2 + 7) & ~7);
  const blocksDown = ((tile.height + 3) >> 2) + 1;
  const rows = 4 * blocksDown + 4;
  const left = tile.x - shift;
  const top = tile.y - shift;

  const tables = prepareTables(spectra + 512 * tile.layer, fades, pilotShare, pilotSlope);
  const samples = fetchDealt(source, tile.layer, left - 4, top - 4, bytes, rows);
  const guide = fetchDealt(pilot, tile.layer, left - 4, top - 4, bytes, rows);
  const variances = scratch(3 * PITCH);
  const ownRows = scratch(8 * PITCH);
  const expectedRows = scratch(8 * PITCH);
  const own = scratch(8 * PHASE);
  const expected = scratch(8 * PHASE);
  const gains = scratch(8 * PHASE);
  const changes = scratch(PITCH * rows);

  for (let blockY = 0; blockY < blocksDown; blockY++) {
    const offset = 4 * blockY * PITCH;
    transformColumns(samples + offset, bytes, tables, ownRows);
    transformColumns(guide + offset, bytes, tables, expectedRows);
    for (let part = 0; part < 2; part++)
      findBlockVariances(tile, variance, part, blockY, bytes / LANE, variances + part * PITCH, PITCH);
    for (let down = 0; down < 8; down++) {
      const row = ownRows + down * PITCH;
      transformRow(row, bytes, own);
      transformRow(expectedRows + down * PITCH, bytes, expected);
      for (let at = 0, entries = tables + 32 * down; at < 8 * PHASE; at += PHASE, entries += 4)
        findGains(expected + at, variances, bytes, entries, gains + at);
      for (let at = 0, entries = tables + 32 * down; at < 8 * PHASE; at += PHASE, entries += 4)
        findChanges(own + at, expected + at, gains + at, bytes, tables, entries);
      for (let i = 0; i < bytes; i += 16)
        overlapInverseDct(own + i, PHASE, row + i, row + i + LANE, PHASE, tables + FADES);
    }
    addColumnsBack(ownRows, bytes, tables, changes + offset);
  }

  const skipped = max(-left, 0);
  const line = scratch(PITCH);
  for (let y = max(top, 0); y < top + tile.height; y++) {
    collect(changes + (y - top + 4) * PITCH, bytes, line);
    const from = pilot.at(left + skipped, y, tile.layer);
    storeRow(line + LANE * (4 + skipped), from, tile.width - skipped, share, result.at(left + skipped, y, tile.layer));
  }
}
