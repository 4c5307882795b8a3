// The sub-pixel steps. Both sample the reference bilinearly, in strips four samples wide, from the top down.
import { Image, scratch, Tile, Window } from '../engine/cpu/tile.simd';
import { add, mix, mul, splat, square, sub, total } from '../engine/cpu/vector.simd';
import {
  BLOCK,
  crossVector,
  loadSquare,
  medianAround,
  setVector,
  straying,
  wholeX,
  wholeY,
  xOf,
  yOf,
} from './field.simd';

const MAX_SIDE = 16;
/** A window's rows with a sample more on each side, rounded up to whole vectors. */
const RIMMED_PITCH = 4 * (MAX_SIDE + 4);

/** Four samples, each `share` of the way to the next. */
function between(address: usize, share: v128): v128 {
  return mix(v128.load(address), v128.load(address, 4), share);
}

/** Fills `to` with the square of `side` that lies `vector` from (x, y). */
function interpolate(reference: Image, x: i32, y: i32, side: i32, vector: v128, window: Window, to: usize): void {
  const whole = f32x4.floor(vector);
  const shareX = splat(xOf(sub(vector, whole)));
  const shareY = splat(yOf(sub(vector, whole)));
  window.aim(reference, 0, x + wholeX(whole), y + wholeY(whole), side + 1, side + 1);
  const pitch = window.pitch;
  for (let strip = 0; strip < 4 * side; strip += 16) {
    let from = window.address + strip;
    let upper = between(from, shareX);
    for (let at = to + strip, end = at + side * RIMMED_PITCH; at < end; at += RIMMED_PITCH) {
      from += pitch;
      const lower = between(from, shareX);
      v128.store(at, mix(upper, lower, shareY));
      upper = lower;
    }
  }
}

function withinOne(value: f32): f32 {
  return min<f32>(max<f32>(value, -1), 1);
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
  const own = scratch(4 * MAX_SIDE * MAX_SIDE);
  const moved = scratch(RIMMED_PITCH * (MAX_SIDE + 2));
  for (let blockY = tile.y; blockY < tile.y + tile.height; blockY++) {
    for (let blockX = tile.x; blockX < tile.x + tile.width; blockX++) {
      const x = blockX * BLOCK + ((BLOCK - side) >> 1);
      const y = blockY * BLOCK + ((BLOCK - side) >> 1);
      const median = medianAround(prior, blockX >> 1, blockY >> 1);
      const vector = add(median, median);
      interpolate(reference, x - 1, y - 1, side + 2, vector, window, moved);
      loadSquare(frame, x, y, side, gain, offset, window, own);

      // Sums of products of the slopes, which are left at twice their size, and the error.
      let xx = splat(0);
      let yy = xx;
      let xy = xx;
      let xe = xx;
      let ye = xx;
      for (let strip = 0; strip < 4 * side; strip += 16) {
        let at = moved + strip;
        let above = v128.load(at, 4);
        let here = v128.load(at, RIMMED_PITCH + 4);
        for (let from = own + strip, end = from + 4 * side * side; from < end; from += 4 * side, at += RIMMED_PITCH) {
          const below = v128.load(at, 2 * RIMMED_PITCH + 4);
          const slopeX = sub(v128.load(at, RIMMED_PITCH + 8), v128.load(at, RIMMED_PITCH));
          const slopeY = sub(below, above);
          const error = sub(v128.load(from), here);
          xx = add(xx, square(slopeX));
          yy = add(yy, square(slopeY));
          xy = add(xy, mul(slopeX, slopeY));
          xe = add(xe, mul(slopeX, error));
          ye = add(ye, mul(slopeY, error));
          above = here;
          here = below;
        }
      }
      const a = total(xx) * 0.25 + damping;
      const b = total(xy) * 0.25;
      const c = total(yy) * 0.25 + damping;
      const scale = f32(0.5) / max<f32>(a * c - b * b, damping * damping);
      const stepX = withinOne((c * total(xe) - b * total(ye)) * scale);
      const stepY = withinOne((a * total(ye) - b * total(xe)) * scale);
      setVector(result, blockX, blockY, xOf(vector) + stepX, yOf(vector) + stepY);
    }
  }
}

function costOf(own: usize, reference: Image, x: i32, y: i32, side: i32, vector: v128, window: Window): f32 {
  const whole = f32x4.floor(vector);
  const shareX = splat(xOf(sub(vector, whole)));
  const shareY = splat(yOf(sub(vector, whole)));
  window.aim(reference, 0, x + wholeX(whole), y + wholeY(whole), side + 1, side + 1);
  const pitch = window.pitch;
  let squares = splat(0);
  for (let strip = 0; strip < 4 * side; strip += 16) {
    let from = window.address + strip;
    let upper = between(from, shareX);
    for (let at = own + strip, end = at + 4 * side * side; at < end; at += 4 * side) {
      from += pitch;
      const lower = between(from, shareX);
      squares = add(squares, square(sub(v128.load(at), mix(upper, lower, shareY))));
      upper = lower;
    }
  }
  return total(squares) / f32(side * side);
}

export function selectMotion(
  tile: Tile,
  frame: Image,
  reference: Image,
  prior: Image,
  result: Image,
  gain: f32,
  offset: f32,
  side: i32,
  penalty: f32,
  nearest: f32,
): void {
  const window = Window.create(MAX_SIDE + 1);
  const own = scratch(4 * MAX_SIDE * MAX_SIDE);
  for (let blockY = tile.y; blockY < tile.y + tile.height; blockY++) {
    for (let blockX = tile.x; blockX < tile.x + tile.width; blockX++) {
      const x = blockX * BLOCK + ((BLOCK - side) >> 1);
      const y = blockY * BLOCK + ((BLOCK - side) >> 1);
      const median = medianAround(prior, blockX, blockY);
      let best = median;
      // Negative until a rival makes it worth finding the median's own cost.
      let least: f32 = -1;
      for (let i = 0; i < 5; i++) {
        const vector = crossVector(prior, blockX, blockY, i);
        const distance = straying(vector, median);
        if (distance < nearest) continue;
        if (least < 0) {
          loadSquare(frame, x, y, side, gain, offset, window, own);
          least = costOf(own, reference, x, y, side, median, window);
        }
        const penalised = costOf(own, reference, x, y, side, vector, window) + penalty * distance;
        if (penalised < least) {
          least = penalised;
          best = vector;
        }
      }
      setVector(result, blockX, blockY, xOf(best), yOf(best));
    }
  }
}
