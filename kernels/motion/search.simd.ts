import { Image, scratch, Tile, Window } from '../engine/cpu/tile.simd';
import { add, splat, square, sub, total } from '../engine/cpu/vector.simd';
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

/** The median, no motion, and the five vectors of the parent's cross. */
const GUESSES = 7;

function costAt(own: usize, reference: Image, x: i32, y: i32, window: Window): f32 {
  window.aim(reference, 0, x, y, BLOCK, BLOCK);
  const pitch = window.pitch;
  let left = splat(0);
  let right = left;
  for (let from = window.address, end = own + 4 * BLOCK * BLOCK; own < end; own += 4 * BLOCK, from += pitch) {
    left = add(left, square(sub(v128.load(own), v128.load(from))));
    right = add(right, square(sub(v128.load(own, 16), v128.load(from, 16))));
  }
  return total(add(left, right)) * f32(1.0 / 64);
}

/** Where a parabola through three costs is lowest, within a sample of the middle one. */
function vertex(before: f32, at: f32, after: f32, damping: f32): f32 {
  const bend = max<f32>(before + after - 2 * at, 0);
  return min<f32>(max<f32>((before - after) / (2 * bend + damping), -1), 1);
}

export function searchMotion(
  tile: Tile,
  frame: Image,
  reference: Image,
  prior: Image,
  result: Image,
  gain: f32,
  offset: f32,
  radius: i32,
  penalty: f32,
  damping: f32,
): void {
  const window = Window.create(BLOCK);
  const own = scratch(4 * BLOCK * BLOCK);
  const guesses = scratch(16 * GUESSES);
  for (let blockY = tile.y; blockY < tile.y + tile.height; blockY++) {
    let median = splat(0);
    let count = 0;
    for (let blockX = tile.x; blockX < tile.x + tile.width; blockX++) {
      // Blocks with the same parent share their guesses, most of which are the same.
      if ((blockX & 1) == 0) {
        median = medianAround(prior, blockX >> 1, blockY >> 1);
        median = add(median, median);
        count = listGuesses(prior, blockX >> 1, blockY >> 1, median, guesses);
      }
      const x = blockX * BLOCK;
      const y = blockY * BLOCK;
      loadSquare(frame, x, y, BLOCK, gain, offset, window, own);

      let best = splat(0);
      let centre = best;
      let least: f32 = 1e30;
      let bestCost: f32 = 0;
      const side = 2 * radius + 1;
      for (let i = 0; i < count + side * side; i++) {
        if (i == count) centre = best;
        const step = i - count;
        if (step == (side * side) >> 1) continue;
        const vector =
          step < 0
            ? v128.load(guesses + 16 * i)
            : add(centre, f32x4(f32((step % side) - radius), f32(step / side - radius), 0, 0));
        const cost = costAt(own, reference, x + wholeX(vector), y + wholeY(vector), window);
        const penalised = cost + penalty * straying(vector, median);
        if (penalised < least) {
          least = penalised;
          best = vector;
          bestCost = cost;
        }
      }

      const atX = x + wholeX(best);
      const atY = y + wholeY(best);
      const left = costAt(own, reference, atX - 1, atY, window);
      const right = costAt(own, reference, atX + 1, atY, window);
      const up = costAt(own, reference, atX, atY - 1, window);
      const down = costAt(own, reference, atX, atY + 1, window);
      setVector(
        result,
        blockX,
        blockY,
        xOf(best) + vertex(left, bestCost, right, damping),
        yOf(best) + vertex(up, bestCost, down, damping),
      );
    }
  }
}

/** Writes the distinct whole-sample guesses to `list`, and returns how many there are. */
function listGuesses(prior: Image, parentX: i32, parentY: i32, median: v128, list: usize): i32 {
  let count = 0;
  for (let i = 0; i < GUESSES; i++) {
    const coarse = i < 2 ? splat(0) : crossVector(prior, parentX, parentY, i - 2);
    const guess = f32x4.nearest(i == 0 ? median : add(coarse, coarse));
    let isNew = true;
    for (let j = 0; j < count; j++) if (i32x4.all_true(f32x4.eq(guess, v128.load(list + 16 * j)))) isNew = false;
    if (isNew) v128.store(list + 16 * count++, guess);
  }
  return count;
}
