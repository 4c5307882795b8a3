// The means of the tile's blocks, with a rim of one, come first. Then a row of blocks at a time gets its clues, a row of
// scratch for each and in the order of advice.wgsl, and goes through the network.
import { clear, entry, fetch, Image, scratch, Tile } from '../../engine/cpu/tile.simd';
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
import { dense } from '../network/dense.simd';
import { exp2, log2 } from '../network/powers.simd';

/** The variance of a prediction from outside the picture. */
const UNKNOWN: f32 = 5;
/** The share of its memory that a block renews with each frame. */
const RENEWED: f32 = 0.3;
/** Layers of the residuals, and of the result. See kernels.ts in temporal/, and kernel.ts. */
const NOISE = 4;
const LEAN = 5;
const KEPT = 20;
const SLOW_LEAN = 24;

/** Bytes per row, and per layer of means: the largest tile and its rim. */
const PITCH = 4 * (64 + 8);
const LAYER = PITCH * (12 + 2);
/** Where each layer of means lies. Luma and chroma have four each, and there are three leans and two of the field. */
const LUMA = 0;
const CHROMA = 4 * LAYER;
const LEANS = 8 * LAYER;
const BRIGHTNESS = 11 * LAYER;
const NOISES = 12 * LAYER;
const VECTORS = 13 * LAYER;
/** Rows of clues that `recall` fills. The last is past the clues. */
const PREDICTED = 22 * PITCH;
const OBSERVED = 23 * PITCH;
const MEMORY = 28 * PITCH;
const SLOW = 32 * PITCH;

/** One layer's mean over the cells of each block. `rows` is room for two rows of cells. */
function pool(tile: Tile, cells: Image, layer: i32, shiftX: i32, shiftY: i32, rows: usize, to: usize): void {
  const blocks = tile.width + 2;
  const first = (2 * (tile.x - 1)) >> shiftX;
  const count = shiftX == 0 ? 2 * blocks : blocks;
  for (let y = tile.y - 1; y <= tile.y + tile.height; y++, to += PITCH) {
    if (shiftX == 1 && shiftY == 1) {
      fetch(cells, layer, first, y, count, 1, to, 0);
      continue;
    }
    fetch(cells, layer, first, (2 * y) >> shiftY, count, shiftY == 0 ? 2 : 1, rows, 2 * PITCH);
    const lower = shiftY == 0 ? rows + 2 * PITCH : rows;
    if (shiftX == 0) {
      for (let i = 0; i < 4 * blocks; i += 16) {
        const left = add(v128.load(rows + 2 * i), v128.load(lower + 2 * i));
        const right = add(v128.load(rows + 2 * i, 16), v128.load(lower + 2 * i, 16));
        v128.store(to + i, mul(add(evens(left, right), odds(left, right)), splat(0.25)));
      }
    } else {
      for (let i = 0; i < blocks; i++) {
        const cell = ((2 * (tile.x - 1 + i)) >> shiftX) - first;
        store<f32>(to + 4 * i, (entry(rows, cell) + entry(lower, cell)) / 2);
      }
    }
  }
}

/** `at` is the corner of the 3x3 blocks around the first of four. */
function here(at: usize): v128 {
  return v128.load(at, PITCH + 4);
}

function threeAcross(at: usize): v128 {
  return add(add(v128.load(at), v128.load(at, 4)), v128.load(at, 8));
}

function around(at: usize): v128 {
  return mul(add(add(threeAcross(at), threeAcross(at + PITCH)), threeAcross(at + 2 * PITCH)), splat(1.0 / 9));
}

function contrast(at: usize): v128 {
  let sum = splat(0);
  for (let row = at; row < at + 3 * PITCH; row += PITCH) {
    for (let i = 0; i < 12; i += 4) sum = add(sum, square(sub(v128.load(row + i), here(at))));
  }
  return mul(sum, splat(1.0 / 9));
}

function squares(a: v128, b: v128): v128 {
  return mulAdd(a, a, square(b));
}

function setClue(clues: usize, row: i32, ratio: v128, scale: f32): void {
  v128.store(clues + row * PITCH, mulAdd(ratio, splat(scale), splat(1.0 / 32)));
}

/** Of four blocks, after `recall`. All but the brightness and the memory are still to be squashed. */
function gatherRatios(means: usize, clues: usize): void {
  for (let i = 0; i < 8; i++) {
    const row = i + (i & 4);
    const scale: f32 = (i & 3) == 1 ? 9 : 1;
    setClue(clues, row, here(means + LUMA + i * LAYER), scale);
    setClue(clues, row + 4, around(means + LUMA + i * LAYER), scale);
  }
  const leans = means + LEANS;
  setClue(clues, 16, square(here(leans)), 64);
  setClue(clues, 17, squares(here(leans + LAYER), here(leans + 2 * LAYER)), 8);
  setClue(clues, 18, square(around(leans)), 576);
  setClue(clues, 19, squares(around(leans + LAYER), around(leans + 2 * LAYER)), 72);
  v128.store(clues, mix(v128.load(clues, SLOW), here(leans), splat(RENEWED)), SLOW);
  setClue(clues, 20, square(v128.load(clues, SLOW)), 256);
  setClue(clues, 21, div(contrast(means + BRIGHTNESS), here(means + NOISES)), 1);
  setClue(clues, 22, v128.load(clues, PREDICTED), 1);
  setClue(clues, 23, v128.load(clues, OBSERVED), 1);
  setClue(clues, 24, here(means + NOISES), 1.0 / 16);
  const across = means + VECTORS;
  const down = across + LAYER;
  setClue(clues, 25, squares(here(across), here(down)), 1);
  setClue(clues, 26, squares(sub(here(across), around(across)), sub(here(down), around(down))), 1);
  v128.store(clues, mulAdd(here(means + BRIGHTNESS), splat(1.0 / 64), splat(-2)), 27 * PITCH);
}

/** Looks up each block of a row where it came from. `vectors` has the row's. */
function recall(
  tile: Tile,
  y: i32,
  vectors: usize,
  previous: Image,
  own: Image,
  memory: Image,
  fresh: bool,
  useOwn: bool,
  clues: usize,
): void {
  const layerBytes = memory.layerStride << 2;
  for (let x = tile.x, end = x + tile.width; x < end; x++, vectors += 4, clues += 4) {
    const fromX = x + i32(nearest(load<f32>(vectors) / 8));
    const fromY = y + i32(nearest(load<f32>(vectors, LAYER) / 8));
    const known = !fresh && u32(fromX) < u32(memory.width) && u32(fromY) < u32(memory.height);
    store<f32>(clues, known ? load<f32>(previous.at(2 * fromX, 2 * fromY, 0)) : UNKNOWN, PREDICTED);
    store<f32>(clues, useOwn ? load<f32>(own.at(2 * x, 2 * y, 0)) : 1, OBSERVED);
    const past = useOwn ? memory.at(x, y, KEPT) : memory.at(fromX, fromY, KEPT);
    for (let i = 0; i < 5; i++) {
      store<f32>(clues + i * PITCH, known || useOwn ? load<f32>(past + i * layerBytes) : 0, MEMORY);
    }
  }
}

function storeAnswers(answers: usize, clues: usize, to: usize, layerBytes: i32): void {
  for (let row = 0; row < SLOW_LEAN; row++, to += layerBytes) {
    const answer = greater(v128.load(answers + row * PITCH), splat(-8));
    if (row < KEPT) {
      v128.store(to, exp2(lesser(answer, splat(8))));
    } else {
      const bounded = div(add(answer, answer), add(f32x4.abs(answer), splat(1)));
      v128.store(to, mix(v128.load(clues + (row - KEPT) * PITCH, MEMORY), bounded, splat(RENEWED)));
    }
  }
  v128.store(to, v128.load(clues, SLOW));
}

export function advise(
  tile: Tile,
  luma: Image,
  chroma: Image,
  brightness: Image,
  field: Image,
  previous: Image,
  own: Image,
  memory: Image,
  result: Image,
  shiftX: i32,
  shiftY: i32,
  hasChroma: bool,
  fresh: bool,
  useOwn: bool,
  weights: usize,
): void {
  const means = clearedScratch(15 * LAYER);
  const clues = clearedScratch(33 * PITCH);
  const first = scratch(32 * PITCH);
  const second = scratch(24 * PITCH);
  for (let i = 0; i < 4; i++) pool(tile, luma, i, 0, 0, first, means + LUMA + i * LAYER);
  pool(tile, luma, LEAN, 0, 0, first, means + LEANS);
  pool(tile, luma, NOISE, 0, 0, first, means + NOISES);
  pool(tile, brightness, 0, 0, 0, first, means + BRIGHTNESS);
  if (hasChroma) {
    for (let i = 0; i < 4; i++) pool(tile, chroma, i, shiftX, shiftY, first, means + CHROMA + i * LAYER);
    for (let i = 0; i < 2; i++)
      pool(tile, chroma, LEAN + 2 * i, shiftX, shiftY, first, means + LEANS + (i + 1) * LAYER);
  }
  for (let i = 0; i < 2; i++) {
    fetch(field, i, tile.x - 1, tile.y - 1, tile.width + 2, tile.height + 2, means + VECTORS + i * LAYER, PITCH);
  }

  const bytes = 4 * tile.width;
  for (let row = 0; row < tile.height; row++) {
    const y = tile.y + row;
    recall(tile, y, means + VECTORS + (row + 1) * PITCH + 4, previous, own, memory, fresh, useOwn, clues);
    for (let i = 0; i < bytes; i += 16) gatherRatios(means + row * PITCH + i, clues + i);
    for (let line = clues; line < clues + 27 * PITCH; line += PITCH) {
      for (let at = line; at < line + bytes; at += 16) v128.store(at, mul(log2(v128.load(at)), splat(1.0 / 3)));
    }
    let layer = dense(clues, 32, weights, first, 32, tile.width, PITCH, true);
    layer = dense(first, 32, layer, second, 24, tile.width, PITCH, true);
    dense(second, 24, layer, first, 24, tile.width, PITCH, false);
    const to = result.at(tile.x, y, 0);
    for (let i = 0; i < bytes; i += 16) storeAnswers(first + i, clues + i, to + i, result.layerStride << 2);
  }
}

/** Lanes past the tile's edge are worked on too, and what earlier kernels left there could be slow to multiply. */
function clearedScratch(bytes: i32): usize {
  const address = scratch(bytes);
  clear(address, bytes);
  return address;
}
