// The four blocks under one vector of the half-size level are done together. Their windows are made of squares of a
// block's size, which they share, and their four steps are solved in the lanes of a vector.
import { Image, scratch, Tile, Window } from '../../engine/cpu/tile.simd';
import { add, div, greater, mix, mul, mulAdd, splat, square, sub, totals } from '../../engine/cpu/vector.simd';
import {
  between,
  BLOCK,
  medianAround,
  preloadBlocks,
  setVector,
  wholeX,
  wholeY,
  withinOne,
  xOf,
  yOf,
} from './field.simd';

/** Two blocks, and the margin of the widest window. */
const MAX_SIDE = 3 * BLOCK;
/** Rows with a sample more on each side, rounded up to whole vectors. */
const RIMMED_PITCH = 4 * (MAX_SIDE + 4);

/** A square's sums of products of the slopes, which are left at twice their size, and the error. Each is a vector. */
const XX = 0;
const YY = 16;
const XY = 32;
const XE = 48;
const YE = 64;
const SQUARE_BYTES = 80;
const SQUARES_PITCH = 3 * SQUARE_BYTES;

/** Fills `to` with the square of `side` that lies `vector` from (x, y), in strips from the top down. */
function interpolate(reference: Image, x: i32, y: i32, side: i32, vector: v128, window: Window, to: usize): void {
  const whole = f32x4.floor(vector);
  const shareX = splat(xOf(sub(vector, whole)));
  const shareY = splat(yOf(sub(vector, whole)));
  window.aim(reference, 0, x + wholeX(whole), y + wholeY(whole), side + 1, side + 1);
  const corner = window.address;
  const pitch = window.pitch;
  for (let strip = 0; strip < 4 * side; strip += 16) {
    let from = corner + strip;
    let upper = between(from, shareX);
    for (let at = to + strip, end = at + side * RIMMED_PITCH; at < end; at += RIMMED_PITCH) {
      from += pitch;
      const lower = between(from, shareX);
      v128.store(at, mix(upper, lower, shareY));
      upper = lower;
    }
  }
}

/** `moved` is the corner of the square's rim. */
function sumSquare(own: usize, pitch: i32, moved: usize, gain: v128, offset: v128, to: usize): void {
  let xx = splat(0);
  let yy = xx;
  let xy = xx;
  let xe = xx;
  let ye = xx;
  for (let strip = 0; strip < 4 * BLOCK; strip += 16) {
    let at = moved + strip;
    let above = v128.load(at, 4);
    let here = v128.load(at, RIMMED_PITCH + 4);
    for (let from = own + strip, end = at + BLOCK * RIMMED_PITCH; at < end; from += pitch, at += RIMMED_PITCH) {
      const below = v128.load(at, 2 * RIMMED_PITCH + 4);
      const slopeX = sub(v128.load(at, RIMMED_PITCH + 8), v128.load(at, RIMMED_PITCH));
      const slopeY = sub(below, above);
      const error = mulAdd(v128.load(from), gain, sub(offset, here));
      xx = mulAdd(slopeX, slopeX, xx);
      yy = mulAdd(slopeY, slopeY, yy);
      xy = mulAdd(slopeX, slopeY, xy);
      xe = mulAdd(slopeX, error, xe);
      ye = mulAdd(slopeY, error, ye);
      above = here;
      here = below;
    }
  }
  v128.store(to, xx, XX);
  v128.store(to, yy, YY);
  v128.store(to, xy, XY);
  v128.store(to, xe, XE);
  v128.store(to, ye, YE);
}

/** A window is the square at `at` alone, or that and three more. */
function windowSum(at: usize, wide: bool): v128 {
  if (!wide) return v128.load(at);
  const lower = add(v128.load(at, SQUARES_PITCH), v128.load(at, SQUARES_PITCH + SQUARE_BYTES));
  return add(add(v128.load(at), v128.load(at, SQUARE_BYTES)), lower);
}

/** One of the sums for each of the four blocks, row by row. */
function blockSums(at: usize, wide: bool): v128 {
  const below = at + SQUARES_PITCH;
  return totals(
    windowSum(at, wide),
    windowSum(at + SQUARE_BYTES, wide),
    windowSum(below, wide),
    windowSum(below + SQUARE_BYTES, wide),
  );
}

/** Writes the four steps across, then the four down. */
function solveSteps(squares: usize, wide: bool, damping: v128, to: usize): void {
  const xx = mulAdd(blockSums(squares + XX, wide), splat(0.25), damping);
  const yy = mulAdd(blockSums(squares + YY, wide), splat(0.25), damping);
  const xy = mul(blockSums(squares + XY, wide), splat(0.25));
  const xe = blockSums(squares + XE, wide);
  const ye = blockSums(squares + YE, wide);
  const scale = div(splat(0.5), greater(sub(mul(xx, yy), square(xy)), square(damping)));
  v128.store(to, withinOne(mul(sub(mul(yy, xe), mul(xy, ye)), scale)));
  v128.store(to, withinOne(mul(sub(mul(xx, ye), mul(xy, xe)), scale)), 16);
}

export function polishMotion(
  tile: Tile,
  frame: Image,
  reference: Image,
  prior: Image,
  result: Image,
  gain: f32,
  offset: f32,
  side: i32,
  damping: f32,
): void {
  const window = Window.create(MAX_SIDE + 3);
  const moved = scratch(RIMMED_PITCH * (MAX_SIDE + 2));
  const squares = scratch(3 * SQUARES_PITCH);
  const steps = scratch(32);
  const span = side + BLOCK;
  const typical = medianAround(prior, (2 * tile.x + tile.width) >> 2, (2 * tile.y + tile.height) >> 2);
  preloadBlocks(tile, frame, reference, add(typical, typical), (side - BLOCK) >> 1);
  for (let blockY = tile.y; blockY < tile.y + tile.height; blockY += 2) {
    for (let blockX = tile.x; blockX < tile.x + tile.width; blockX += 2) {
      const x = blockX * BLOCK + ((BLOCK - side) >> 1);
      const y = blockY * BLOCK + ((BLOCK - side) >> 1);
      const median = medianAround(prior, blockX >> 1, blockY >> 1);
      const vector = add(median, median);
      interpolate(reference, x - 1, y - 1, span + 2, vector, window, moved);
      window.aim(frame, 0, x, y, span, span);
      for (let row = 0; row * BLOCK < span; row++) {
        for (let column = 0; column * BLOCK < span; column++) {
          const own = window.address + BLOCK * (row * window.pitch + 4 * column);
          const rim = moved + BLOCK * (row * RIMMED_PITCH + 4 * column);
          sumSquare(
            own,
            window.pitch,
            rim,
            splat(gain),
            splat(offset),
            squares + row * SQUARES_PITCH + column * SQUARE_BYTES,
          );
        }
      }
      solveSteps(squares, side > BLOCK, splat(damping), steps);
      for (let i = 0; i < 4; i++) {
        if (blockX + (i & 1) >= result.width || blockY + (i >> 1) >= result.height) continue;
        const step = steps + 4 * i;
        setVector(
          result,
          blockX + (i & 1),
          blockY + (i >> 1),
          xOf(vector) + load<f32>(step),
          yOf(vector) + load<f32>(step, 16),
        );
      }
    }
  }
}
