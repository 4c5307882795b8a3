import { clamp } from '../planes/statistics.js';

/** The noise variance found among the blocks of one band of brightness. */
export interface Level {
  readonly brightness: number;
  readonly variance: number;
  /** How many blocks it rests on. */
  readonly weight: number;
}

/** Pulls the slope and the bend towards zero where the picture has few brightnesses. */
const STIFFNESS = [0, 0.005, 0.01];
/** The curve is held level this far beyond the brightnesses seen. */
const REACH = 16;
const ROUNDS = 4;

/** A parabola in the logarithm of the variance, held level outside the brightnesses for which it is known. */
export interface Curve {
  readonly coefficients: Float64Array;
  readonly darkest: number;
  readonly brightest: number;
}

export function varianceAt({ coefficients, darkest, brightest }: Curve, brightness: number): number {
  return Math.exp(evaluate(coefficients, clamp(brightness, darkest, brightest)));
}

/** Texture only ever adds to a level, so levels above the curve lose weight, the more so the larger `distrust` is. */
export function fitCurve(levels: readonly Level[], distrust: number): Curve {
  const total = levels.reduce((sum, level) => sum + level.weight, 0);
  let coefficients: Float64Array = Float64Array.of(Infinity, 0, 0);
  for (let round = 0; round < ROUNDS; round++) {
    // Three rows, each of three terms and a right-hand side.
    const equations = new Float64Array(12);
    for (let row = 0; row < 3; row++) equations[5 * row] = STIFFNESS[row];
    for (const { brightness, variance, weight } of levels) {
      const excess = Math.max(Math.log(variance) - evaluate(coefficients, brightness), 0);
      addPoint(equations, centred(brightness), Math.log(variance), weight / total / (1 + distrust * excess ** 2));
    }
    coefficients = solve(equations);
  }
  const seen = levels.map((level) => level.brightness);
  return { coefficients, darkest: Math.min(...seen) - REACH, brightest: Math.max(...seen) + REACH };
}

function centred(brightness: number): number {
  return brightness / 128 - 1;
}

function evaluate(coefficients: Float64Array, brightness: number): number {
  const t = centred(brightness);
  return coefficients[0] + t * (coefficients[1] + t * coefficients[2]);
}

function addPoint(equations: Float64Array, t: number, value: number, share: number): void {
  const terms = Float64Array.of(1, t, t * t, value);
  for (let i = 0; i < 12; i++) equations[i] += share * terms[i >> 2] * terms[i & 3];
}

/** Gauss-Jordan elimination. The matrix is positive definite, so it needs no pivoting. */
function solve(equations: Float64Array): Float64Array {
  for (let pivot = 0; pivot < 3; pivot++) {
    for (let row = 0; row < 3; row++) {
      const factor = row === pivot ? 0 : equations[4 * row + pivot] / equations[5 * pivot];
      for (let column = 0; column < 4; column++) equations[4 * row + column] -= factor * equations[4 * pivot + column];
    }
  }
  return Float64Array.of(equations[3] / equations[0], equations[7] / equations[5], equations[11] / equations[10]);
}
