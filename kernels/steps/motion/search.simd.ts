import { Image, scratch, Tile, Window } from '../../engine/cpu/tile.simd';
import {
  add,
  div,
  greater,
  lesser,
  mul,
  mulAdd,
  splat,
  square,
  sub,
  total,
  totals,
} from '../../engine/cpu/vector.simd';
import {
  BLOCK,
  crossVector,
  loadSquare,
  medianAround,
  PENALTY_REACH,
  preloadBlocks,
  setVector,
  straying,
  wholeX,
  wholeY,
  withinOne,
  xOf,
  yOf,
} from './field.simd';

/** The median, no motion, and the five vectors of the parent's cross. */
const GUESSES = 7;
/** The costs of a search of up to this radius, and of a rim around it, fit a table. */
const MAX_RADIUS = 4;
const COSTS_PITCH = 4 * 16;
const COSTS_CENTRE = (MAX_RADIUS + 1) * (COSTS_PITCH + 4);
const TO_MEAN: f32 = 1.0 / 64;

function addRowSquares(left: v128, right: v128, from: usize, squares: v128): v128 {
  const second = sub(right, v128.load(from, 16));
  return add(squares, mulAdd(second, second, square(sub(left, v128.load(from)))));
}

/** `own` is the block, with no gap between its rows. */
function costAt(own: usize, reference: Image, x: i32, y: i32, window: Window): f32 {
  window.aim(reference, 0, x, y, BLOCK, BLOCK);
  const pitch = window.pitch;
  let squares = splat(0);
  for (let from = window.address, end = own + 4 * BLOCK * BLOCK; own < end; own += 4 * BLOCK, from += pitch) {
    squares = addRowSquares(v128.load(own), v128.load(own, 16), from, squares);
  }
  return total(squares) * TO_MEAN;
}

/** The costs at `from` and at the next two samples, in the first three lanes. */
function threeCosts(own: usize, from: usize, pitch: i32): v128 {
  let first = splat(0);
  let second = first;
  let third = first;
  for (const end = own + 4 * BLOCK * BLOCK; own < end; own += 4 * BLOCK, from += pitch) {
    const left = v128.load(own);
    const right = v128.load(own, 16);
    first = addRowSquares(left, right, from, first);
    second = addRowSquares(left, right, from + 4, second);
    third = addRowSquares(left, right, from + 8, third);
  }
  return mul(totals(first, second, third, third), splat(TO_MEAN));
}

/**
 * Fills in the `costs` within `radius` of (x, y), and returns the address of the first that is below `least` and all
 * others once it is penalised; failing that, of the centre. `stray` leads from the median to (x, y).
 */
function searchSquare(
  own: usize,
  reference: Image,
  x: i32,
  y: i32,
  radius: i32,
  stray: v128,
  penalty: f32,
  least: f32,
  window: Window,
  costs: usize,
): usize {
  window.aim(reference, 0, x - radius, y - radius, BLOCK + 2 * radius + 2, BLOCK + 2 * radius);
  const pitch = window.pitch;
  const centre = window.address + radius * (pitch + 4);
  const penalised = costs - COSTS_CENTRE;
  let best = costs;
  for (let dy = -radius; dy <= radius; dy++) {
    const strayY = splat(abs<f32>(yOf(stray) + f32(dy)));
    for (let dx = -radius; dx <= radius; dx += 3) {
      const three = threeCosts(own, centre + dy * pitch + 4 * dx, pitch);
      const at = costs + dy * COSTS_PITCH + 4 * dx;
      v128.store(at, three);
      const strayX = f32x4.abs(add(splat(xOf(stray) + f32(dx)), f32x4(0, 1, 2, 2)));
      // Not fused, so that a tie with the centre is rounded as its own cost was, and stays a tie.
      const sums = add(three, mul(lesser(add(strayX, strayY), splat(PENALTY_REACH)), splat(penalty)));
      if (!v128.any_true(f32x4.lt(sums, splat(least)))) continue;
      v128.store(penalised, sums);
      for (let lane = 0; lane < 3 && dx + lane <= radius; lane++) {
        if (load<f32>(penalised + 4 * lane) >= least) continue;
        least = load<f32>(penalised + 4 * lane);
        best = at + 4 * lane;
      }
    }
  }
  return best;
}

/** Where parabolas across and down through the cost at `best` and its neighbours are lowest, within a sample of it. */
function vertex(best: usize, damping: f32): v128 {
  const before = v128.load32_lane(best - COSTS_PITCH, v128.load32_zero(best - 4), 1);
  const after = v128.load32_lane(best + COSTS_PITCH, v128.load32_zero(best + 4), 1);
  const bend = greater(sub(add(before, after), mul(v128.load32_splat(best), splat(2))), splat(0));
  return withinOne(div(sub(before, after), mulAdd(bend, splat(2), splat(damping))));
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
  const window = Window.create(BLOCK + 2 * MAX_RADIUS + 2);
  const own = scratch(4 * BLOCK * BLOCK);
  const guesses = scratch(16 * GUESSES);
  const costs = scratch(2 * COSTS_CENTRE + COSTS_PITCH) + COSTS_CENTRE;
  const typical = medianAround(prior, (2 * tile.x + tile.width) >> 2, (2 * tile.y + tile.height) >> 2);
  preloadBlocks(tile, frame, reference, add(typical, typical), 0);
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

      let centre = splat(0);
      let least: f32 = 1e30;
      for (let i = 0; i < count; i++) {
        const guess = v128.load(guesses + 16 * i);
        const penalised =
          costAt(own, reference, x + wholeX(guess), y + wholeY(guess), window) + penalty * straying(guess, median);
        if (penalised >= least) continue;
        least = penalised;
        centre = guess;
      }

      const atX = x + wholeX(centre);
      const atY = y + wholeY(centre);
      const best = searchSquare(own, reference, atX, atY, radius, sub(centre, median), penalty, least, window, costs);
      const place = i32(best - costs) + COSTS_CENTRE;
      const dx = ((place % COSTS_PITCH) >> 2) - MAX_RADIUS - 1;
      const dy = place / COSTS_PITCH - MAX_RADIUS - 1;
      // The parabola needs a cost from outside the square where the best lies on its edge.
      if (abs(dx) == radius)
        store<f32>(best + (dx < 0 ? -4 : 4), costAt(own, reference, atX + dx + (dx < 0 ? -1 : 1), atY + dy, window));
      if (abs(dy) == radius)
        store<f32>(
          best + (dy < 0 ? -COSTS_PITCH : COSTS_PITCH),
          costAt(own, reference, atX + dx, atY + dy + (dy < 0 ? -1 : 1), window),
        );
      const step = vertex(best, damping);
      setVector(result, blockX, blockY, xOf(centre) + f32(dx) + xOf(step), yOf(centre) + f32(dy) + yOf(step));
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
