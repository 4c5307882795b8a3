import { CURVE_POINTS, CURVE_STEP, PLACE_POINTS, type PlaneNoise } from './model.js';
import type { BlockPool } from './pool.js';

/** A point of the curve borrows this much from its neighbours, and far less from each one further off. */
const BORROWED = 0.02;
/** Each point of the grid counts this many blocks that agree with the curve, which steadies it where there are few. */
const AGREEING_BLOCKS = 3;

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

/** The curve by brightness and the grid by place whose product follows the blocks' `variances`. */
export function spreadOverPicture(
  pool: BlockPool,
  slots: Int32Array,
  variances: Float32Array,
): Pick<PlaneNoise, 'curve' | 'places'> {
  const curve = fitCurve(pool, slots, variances);
  const sums = new Sums(PLACE_POINTS ** 2);
  for (let i = 0; i < slots.length; i++) {
    const slot = slots[i];
    const excess = variances[i] / between(curve, pool.brightness[slot] / CURVE_STEP);
    const down = pool.down[slot] * (PLACE_POINTS - 1);
    const at = (down | 0) * PLACE_POINTS + pool.across[slot] * (PLACE_POINTS - 1);
    const lower = down - (down | 0);
    sums.add(at, 1 - lower, excess);
    sums.add(at + PLACE_POINTS, lower, excess);
  }
  const places = sums.values.map((sum, i) => (sum + AGREEING_BLOCKS) / (sums.weights[i] + AGREEING_BLOCKS));
  return { curve, places };
}
