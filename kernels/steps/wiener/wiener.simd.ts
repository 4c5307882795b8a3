// One row of blocks at a time. Its columns are transformed once, for both blocks that share each, and turned so that
// a column's eight coefficients lie side by side. Each block then needs only the transform along its rows. The way
// back is the same in reverse.
import { clear, entry, fetch, Image, scratch, Tile } from '../../engine/cpu/tile.simd';
import { add, div, lesser, mix, mul, mulAdd, splat, square, transpose } from '../../engine/cpu/vector.simd';
import { addInverseDct, dctScale, forwardDct } from '../fft/dct.simd';

/** Bytes per row of samples: the widest tile, a half block on each side, and a cache line against aliasing. */
const PITCH = 4 * (256 + 8 + 16);
/** Bytes per turned column. */
const COLUMN = 32;
const BLOCK_BYTES = 8 * COLUMN;

/** Where each small table starts, in one piece of memory. All are laid out like a turned block. */
const OWN = 0;
const EXPECTED = BLOCK_BYTES;
const COARSE = 2 * BLOCK_BYTES;
const FINE = 3 * BLOCK_BYTES;
const RESCALE = 4 * BLOCK_BYTES;
const FADES = 5 * BLOCK_BYTES;
const TABLE_BYTES = 6 * BLOCK_BYTES;

/** Folds the DCT's scales into the tables. */
function prepareTables(spectrum: usize, fades: usize): usize {
  const tables = scratch(TABLE_BYTES);
  for (let across = 0; across < 8; across++) {
    for (let down = 0; down < 8; down++) {
      const scale = dctScale(across) * dctScale(down);
      const at = tables + across * COLUMN + 4 * down;
      store<f32>(at, entry(spectrum, 8 * down + across) / (scale * scale), COARSE);
      store<f32>(at, entry(spectrum, 64 + 8 * down + across) / (scale * scale), FINE);
      store<f32>(at, scale * scale, RESCALE);
    }
  }
  for (let i = 0; i < 4; i++) v128.store(tables + 16 * i, splat(entry(fades, i)), FADES);
  return tables;
}

function transformColumns(rows: usize, columns: i32, turned: usize, spare: usize): void {
  for (let end = rows + 4 * columns; rows < end; rows += 16, turned += 4 * COLUMN) {
    forwardDct(rows, PITCH, spare, 16);
    transpose(spare, 16, turned, COLUMN);
    transpose(spare + 64, 16, turned + 16, COLUMN);
  }
}

function addColumnsBack(turned: usize, columns: i32, rows: usize, tables: usize): void {
  for (let end = rows + 4 * columns; rows < end; rows += 16, turned += 4 * COLUMN) {
    transpose(turned, COLUMN, tables, 16);
    transpose(turned + 16, COLUMN, tables + 64, 16);
    addInverseDct(tables, 16, rows, PITCH, tables + FADES);
  }
}

function shrinkVector(at: usize, coarse: v128, fine: v128, pilotShare: v128, pilotSlope: v128): void {
  const expected = v128.load(at, EXPECTED);
  const power = square(expected);
  const gain = div(power, mulAdd(fine, v128.load(at, FINE), mulAdd(coarse, v128.load(at, COARSE), power)));
  const kept = lesser(mul(gain, pilotSlope), pilotShare);
  v128.store(at, mul(mix(mul(expected, kept), v128.load(at, OWN), gain), v128.load(at, RESCALE)), OWN);
}

function filterBlock(
  own: usize,
  expected: usize,
  coarse: v128,
  fine: v128,
  pilotShare: v128,
  pilotSlope: v128,
  tables: usize,
  to: usize,
): void {
  for (let half = 0; half < COLUMN; half += 16) {
    forwardDct(own + half, COLUMN, tables + OWN + half, COLUMN);
    forwardDct(expected + half, COLUMN, tables + EXPECTED + half, COLUMN);
  }
  for (let at = tables; at < tables + BLOCK_BYTES; at += COLUMN) {
    shrinkVector(at, coarse, fine, pilotShare, pilotSlope);
    shrinkVector(at + 16, coarse, fine, pilotShare, pilotSlope);
  }
  const mean = mul(v128.load(tables, EXPECTED), v128.load(tables, RESCALE));
  v128.store(tables, v128.shuffle<f32>(mean, v128.load(tables, OWN), 0, 5, 6, 7), OWN);
  for (let half = 0; half < COLUMN; half += 16)
    addInverseDct(tables + OWN + half, COLUMN, to + half, COLUMN, tables + FADES);
}

/** Writes each block's mean of its four cells, for the coarse or the fine `part`. `to` needs two rows of `pitch` bytes. */
export function findBlockVariances(
  tile: Tile,
  variance: Image,
  part: i32,
  blockY: i32,
  blocks: i32,
  to: usize,
  pitch: i32,
): void {
  fetch(variance, 2 * tile.layer + part, (tile.x >> 2) - 1, (tile.y >> 2) - 1 + blockY, blocks + 1, 2, to, pitch);
  for (let at = to; at < to + 4 * blocks; at += 16) {
    const upper = add(v128.load(at), v128.load(at, 4));
    v128.store(at, mul(add(upper, add(v128.load(at + pitch), v128.load(at + pitch, 4))), splat(0.25)));
  }
}

export function wiener(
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
  const blocksAcross = ((tile.width + 3) >> 2) + 1;
  const blocksDown = ((tile.height + 3) >> 2) + 1;
  const columns = 4 * blocksAcross + 4;
  const rows = 4 * blocksDown + 4;
  const left = tile.x - shift - 4;
  const top = tile.y - shift - 4;

  const tables = prepareTables(spectra + 512 * tile.layer, fades);
  const samples = scratch(PITCH * rows);
  const guide = scratch(PITCH * rows);
  const sums = scratch(PITCH * rows);
  const cells = scratch(4 * PITCH);
  const own = scratch(COLUMN * columns);
  const expected = scratch(COLUMN * columns);
  const filtered = scratch(COLUMN * columns);
  fetch(source, tile.layer, left, top, columns, rows, samples, PITCH);
  fetch(pilot, tile.layer, left, top, columns, rows, guide, PITCH);
  clear(sums, PITCH * rows);

  for (let blockY = 0; blockY < blocksDown; blockY++) {
    transformColumns(samples + 4 * blockY * PITCH, columns, own, tables);
    transformColumns(guide + 4 * blockY * PITCH, columns, expected, tables);
    for (let part = 0; part < 2; part++)
      findBlockVariances(tile, variance, part, blockY, blocksAcross, cells + 2 * part * PITCH, PITCH);
    clear(filtered, COLUMN * columns);
    for (let blockX = 0; blockX < blocksAcross; blockX++) {
      const at = 4 * COLUMN * blockX;
      const coarse = v128.load32_splat(cells + 4 * blockX);
      const fine = v128.load32_splat(cells + 4 * blockX, 2 * PITCH);
      filterBlock(own + at, expected + at, coarse, fine, splat(pilotShare), splat(pilotSlope), tables, filtered + at);
    }
    addColumnsBack(filtered, columns, sums + 4 * blockY * PITCH, tables);
  }
  storeTile(tile, sums + 4 * PITCH + 16, shift, share, result);
}

function storeTile(tile: Tile, sums: usize, shift: i32, share: f32, result: Image): void {
  const skipX = max(shift - tile.x, 0);
  const shares = splat(share);
  for (let y = max(shift - tile.y, 0); y < tile.height; y++) {
    const from = sums + y * PITCH;
    const to = result.at(tile.x - shift, tile.y - shift + y, tile.layer);
    let i = 4 * skipX;
    for (; i + 16 <= 4 * tile.width; i += 16) {
      v128.store(to + i, share < 1 ? mix(v128.load(to + i), v128.load(from + i), shares) : v128.load(from + i));
    }
    // A shifted tile does not end on a whole vector, and what follows it is another thread's.
    for (; i < 4 * tile.width; i += 4) {
      const value = load<f32>(from + i);
      store<f32>(to + i, share < 1 ? load<f32>(to + i) + (value - load<f32>(to + i)) * share : value);
    }
  }
}
