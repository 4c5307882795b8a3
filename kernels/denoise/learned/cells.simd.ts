// The way into the network's cells, and out again. See kernels.ts, and the shaders for the order of the layers.
import { clear, entry, fetch, Image, mirror, scratch, Tile } from '../../engine/cpu/tile.simd';
import {
  add,
  div,
  evens,
  greater,
  lesser,
  mix,
  mul,
  mulAdd,
  odds,
  splat,
  square,
  sub,
} from '../../engine/cpu/vector.simd';

/** Layers of `STATE`. */
const VARIANCE = 0;
const WIENER = 6;
/** Among the stages, the noisy frame comes fourth, and the neighbours follow it. */
const NOISY = 3;
/** Where each kind of clue starts. */
const LEVELS = 36;
const FIGURES = 40;
const BRIGHTNESS = 46;
const FADE: f32 = 16;
const LEAST_LEFT: f32 = 0.15;

function rowOf(image: Image, y: i32, layer: i32): usize {
  return image.at(0, mirror(y, image.height), layer);
}

export function foldPicture(
  tile: Tile,
  luma: Image,
  chroma: Image,
  result: Image,
  top: i32,
  shiftX: i32,
  shiftY: i32,
  hasChroma: i32,
): void {
  const bytes = 4 * ((tile.width + 3) & ~3);
  const line = scratch(2 * bytes);
  for (let y = tile.y; y < tile.y + tile.height; y++) {
    const upper = 2 * (y + top);
    for (let row = 0; row < 2; row++) {
      fetch(luma, 0, 2 * tile.x, upper + row, bytes >> 1, 1, line, 0);
      const toLeft = result.at(tile.x, y, 2 * row);
      const toRight = result.at(tile.x, y, 2 * row + 1);
      for (let i = 0; i < bytes; i += 16) {
        v128.store(toLeft + i, evens(v128.load(line + 2 * i), v128.load(line + 2 * i, 16)));
        v128.store(toRight + i, odds(v128.load(line + 2 * i), v128.load(line + 2 * i, 16)));
      }
    }
    for (let layer = 0; layer < 2; layer++) {
      const to = result.at(tile.x, y, 4 + layer);
      if (!hasChroma) clear(to, bytes);
      else if (shiftX == 1 && shiftY == 1) fetch(chroma, layer, tile.x, y + top, tile.width, 1, to, 0);
      else averageRows(tile, chroma, layer, upper, shiftX, shiftY, to);
    }
  }
}

/** What lies under each cell's four pixels, of which the upper two are in row `upper`. */
function averageRows(tile: Tile, chroma: Image, layer: i32, upper: i32, shiftX: i32, shiftY: i32, to: usize): void {
  const first = rowOf(chroma, upper >> shiftY, layer);
  const second = rowOf(chroma, (upper + 1) >> shiftY, layer);
  for (let x = tile.x; x < tile.x + tile.width; x++, to += 4) {
    const left = (2 * x) >> shiftX;
    const right = mirror((2 * x + 1) >> shiftX, chroma.width);
    store<f32>(to, 0.25 * (entry(first, left) + entry(first, right) + entry(second, left) + entry(second, right)));
  }
}

function compress(level: v128): v128 {
  return div(level, f32x4.sqrt(f32x4.sqrt(mulAdd(square(level), splat(0.25), splat(1)))));
}

/** The share of the noise that is left, from four cells of the first of the `LEVELS`. */
function shareLeft(at: usize): v128 {
  return mix(v128.load(at), splat(1), splat(LEAST_LEFT));
}

/** Writes the mean over 3x3 cells, and over `count` channels, for each cell of a row. `rows` holds three with a rim. */
function meansAround(tile: Tile, stages: Image, y: i32, first: i32, count: i32, rows: usize, to: usize): void {
  const pitch = 4 * (tile.width + 8);
  const share = splat(1 / (9 * f32(count)));
  clear(to, 4 * tile.width);
  for (let channel = first; channel < first + count; channel++) {
    fetch(stages, channel, tile.x - 1, y - 1, tile.width + 2, 3, rows, pitch);
    for (let row = rows; row < rows + 3 * pitch; row += pitch) {
      for (let i = 0; i < 4 * tile.width; i += 16) {
        const three = add(add(v128.load(row + i), v128.load(row + i, 4)), v128.load(row + i, 8));
        v128.store(to + i, mulAdd(three, share, v128.load(to + i)));
      }
    }
  }
}

/** From a row of variances, each of which serves 2^`shift` cells. */
function describeLevels(tile: Tile, variances: usize, shift: i32, unit: f32, to: usize): void {
  for (let x = 0; x < tile.width; x++) store<f32>(to + 4 * x, entry(variances, (tile.x + x) >> shift));
  for (let at = to; at < to + 4 * tile.width; at += 16)
    v128.store(at, compress(mul(f32x4.sqrt(v128.load(at)), splat(1 / unit))));
}

/** 1 at a limit, and 0 from two sigmas away. */
function nearness(distance: v128, unit: f32): v128 {
  return square(lesser(greater(mulAdd(distance, splat(-1 / unit), splat(1)), splat(0)), splat(1)));
}

/** From a row of luma's `means`. */
function describeBrightness(tile: Tile, means: usize, unit: f32, result: Image, y: i32): void {
  const toLevel = result.at(tile.x, y, BRIGHTNESS);
  const toNearness = result.at(tile.x, y, BRIGHTNESS + 1);
  for (let i = 0; i < 4 * tile.width; i += 16) {
    const level = v128.load(means + i);
    v128.store(toLevel + i, mulAdd(level, splat(1.0 / 128), splat(-1)));
    v128.store(toNearness + i, sub(nearness(level, unit), nearness(sub(splat(255), level), unit)));
  }
}

export function describeCells(
  tile: Tile,
  stages: Image,
  lumaState: Image,
  chromaState: Image,
  result: Image,
  top: i32,
  shiftX: i32,
  shiftY: i32,
  lumaUnit: f32,
  chromaUnit: f32,
  figures: usize,
): void {
  const bytes = 4 * tile.width;
  const rows = scratch(3 * (bytes + 32));
  const means = scratch(bytes);
  for (let y = tile.y; y < tile.y + tile.height; y++) {
    const row = (y + top) >> 1;
    describeLevels(tile, rowOf(lumaState, row, VARIANCE), 1, 1, result.at(tile.x, y, LEVELS));
    describeLevels(tile, rowOf(lumaState, row, WIENER), 1, lumaUnit, result.at(tile.x, y, LEVELS + 1));
    describeLevels(tile, rowOf(lumaState, row, WIENER + 1), 1, lumaUnit, result.at(tile.x, y, LEVELS + 2));
    describeLevels(
      tile,
      rowOf(chromaState, row >> shiftY, WIENER),
      1 + shiftX,
      chromaUnit,
      result.at(tile.x, y, LEVELS + 3),
    );
    for (let figure = 0; figure < 6; figure++) {
      const to = result.at(tile.x, y, FIGURES + figure);
      for (let i = 0; i < bytes; i += 16) v128.store(to + i, splat(entry(figures, figure)));
    }
    const shares = result.at(tile.x, y, LEVELS);
    for (let channel = 0; channel < 6; channel++) {
      if (channel == 0 || channel >= 4) meansAround(tile, stages, y, channel, channel == 0 ? 4 : 1, rows, means);
      if (channel == 0) describeBrightness(tile, means, lumaUnit, result, y);
      const scale = splat(1 / (channel < 4 ? lumaUnit : chromaUnit));
      for (let stage = 0, base = means; stage < 6; stage++) {
        const from = stages.at(tile.x, y, 6 * stage + channel);
        const to = result.at(tile.x, y, 6 * stage + channel);
        for (let i = 0; i < bytes; i += 16) {
          const level = mul(sub(v128.load(from + i), v128.load(base + i)), scale);
          v128.store(to + i, compress(stage == NOISY ? level : div(level, shareLeft(shares + i))));
        }
        base = stage < NOISY ? from : stages.at(tile.x, y, channel);
      }
    }
  }
}

/** Writes one channel's corrections for `count` cells of a row, from `x` on. */
function findCorrections(clues: Image, answers: Image, x: i32, y: i32, count: i32, channel: i32, to: usize): void {
  const isLuma = channel < 4;
  for (const end = x + count; x < end; x += 4, to += 16) {
    let correction = v128.load(answers.at(x, y, channel));
    for (let i = 0; i < 5; i++) {
      const gate = v128.load(answers.at(x, y, (isLuma ? 6 : 11) + i));
      correction = mulAdd(gate, v128.load(clues.at(x, y, 6 * (i + 1) + channel)), correction);
    }
    let moved = splat(0);
    for (let other = isLuma ? 0 : 4, last = isLuma ? 3 : 5; other <= last; other++) {
      const inSpace = f32x4.abs(v128.load(clues.at(x, y, 6 + other)));
      moved = add(moved, add(inSpace, f32x4.abs(v128.load(clues.at(x, y, 6 * NOISY + other)))));
    }
    const share = mul(lesser(mul(moved, splat(FADE)), splat(1)), shareLeft(clues.at(x, y, LEVELS)));
    v128.store(to, mul(correction, share));
  }
}

export function correctPicture(
  tile: Tile,
  source: Image,
  clues: Image,
  answers: Image,
  result: Image,
  top: i32,
  firstRow: i32,
  _rows: i32,
  shiftX: i32,
  shiftY: i32,
  unit: f32,
): void {
  const isLuma = result.layers == 1;
  const firstCell = (tile.x << shiftX) >> 1;
  const count = (((tile.width - 1) << shiftX) >> 1) + 1;
  const ofEvens = scratch(4 * count);
  const ofOdds = isLuma ? scratch(4 * count) : ofEvens;
  for (let y = firstRow + tile.y; y < firstRow + tile.y + tile.height; y++) {
    const row = ((y << shiftY) >> 1) - top;
    findCorrections(clues, answers, firstCell, row, count, isLuma ? 2 * (y & 1) : 4 + tile.layer, ofEvens);
    if (isLuma) findCorrections(clues, answers, firstCell, row, count, 2 * (y & 1) + 1, ofOdds);
    const from = source.at(tile.x, y, tile.layer);
    const to = result.at(tile.x, y, tile.layer);
    for (let x = 0; x < tile.width; x++)
      store<f32>(to + 4 * x, entry(from, x) + unit * entry(x & 1 ? ofOdds : ofEvens, (x << shiftX) >> 1));
  }
}
