import { CURVE_POINTS, CURVE_STEP, PLACE_POINTS, type PlaneNoise } from './model.js';
import type { BlockPool } from './pool.js';

/** A point of the curve borrows this much from its neighbours, and far less from each one further off. */
const BORROWED = 0.02;
/** Each point of the grid counts this many blocks that agree with the curve, which steadies it where there are few. */
const AGREEING_BLOCKS = 2;
/** One round gives means around each point, which fall short in the corners, where all the blocks lie to one side. */
const ROUNDS = 10;

/** Weighted sums of values, and the sums of their weights, at each point of a curve or a grid. */
class Sums {
  readonly values: Float32Array;
  readonly weights: Float32Array;

  constructor(points: number) {
    [this.values, this.weights] = [new Float32Array(points), new Float32Array(points)];
  }

  /** Shares a block between the two points around `at`. */
  add(at: number, weight: number, value: number): void {
    const point = at | 0;
    const share = weight * (at - point);
    this.values[point] += (weight - share) * value;
    this.values[point + 1] += share * value;
    this.weights[point] += weight - share;
    this.weights[point + 1] += share;
  }
}

function between(points: Float32Array, at: number): number {
  const point = at | 0;
  return points[point] + (at - point) * (points[point + 1] - points[point]);
}

function fitCurve({ brightness }: BlockPool, slots: Int32Array, variances: Float32Array): Float32Array {
  const sums = new Sums(CURVE_POINTS);
  for (let i = 0; i < slots.length; i++) sums.add(brightness[slots[i]] / CURVE_STEP, 1, variances[i]);
  const near = (totals: Float32Array, point: number): number =>
    totals.reduce((total, sum, other) => total + sum * BORROWED ** Math.abs(other - point), 0);
  return sums.values.map((_, point) => near(sums.values, point) / near(sums.weights, point));
}

/** Multiplies each point of `places` by how far the blocks around it lie above what the grid and the curve say. */
function refinePlaces(pool: BlockPool, slots: Int32Array, excesses: Float32Array, places: Float32Array): Float32Array {
  const sums = new Sums(PLACE_POINTS ** 2);
  for (let i = 0; i < slots.length; i++) {
    const down = pool.down[slots[i]] * (PLACE_POINTS - 1);
    const at = (down | 0) * PLACE_POINTS + pool.across[slots[i]] * (PLACE_POINTS - 1);
    const lower = down - (down | 0);
    const excess = excesses[i] / ((1 - lower) * between(places, at) + lower * between(places, at + PLACE_POINTS));
    sums.add(at, 1 - lower, excess);
    sums.add(at + PLACE_POINTS, lower, excess);
  }
  return places.map((place, i) => (place * (sums.values[i] + AGREEING_BLOCKS)) / (sums.weights[i] + AGREEING_BLOCKS));
}

/** The curve by brightness and the grid by place whose product follows the blocks' `variances`. */
export function spreadOverPicture(
  pool: BlockPool,
  slots: Int32Array,
  variances: Float32Array,
): Pick<PlaneNoise, 'curve' | 'places'> {
  const curve = fitCurve(pool, slots, variances);
  const excesses = new Float32Array(slots.length);
  for (let i = 0; i < slots.length; i++)
    excesses[i] = variances[i] / between(curve, pool.brightness[slots[i]] / CURVE_STEP);
  let places: Float32Array = new Float32Array(PLACE_POINTS ** 2).fill(1);
  for (let round = 0; round < ROUNDS; round++) places = refinePlaces(pool, slots, excesses, places);
  return { curve, places };
}
