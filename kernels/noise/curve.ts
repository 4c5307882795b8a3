import { clamp } from './statistics.js';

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

/**
 * Fits a parabola to the logarithm of the variance. Texture only ever adds to a level, so levels above the curve
 * lose weight, the more so the larger `distrust` is.
 */
export function fitCurve(levels: readonly Level[], distrust: number): (brightness: number) => number {
  const total = levels.reduce((sum, level) => sum + level.weight, 0);
  const terms = (brightness: number): number[] => [1, brightness / 128 - 1, (brightness / 128 - 1) ** 2];
  let coefficients = [Infinity, 0, 0];
  const evaluate = (brightness: number): number => {
    const t = brightness / 128 - 1;
    return coefficients[0] + t * (coefficients[1] + t * coefficients[2]);
  };
  for (let round = 0; round < ROUNDS; round++) {
    const equations = STIFFNESS.map((stiffness, row) => [0, 1, 2, 3].map((column) => (row === column ? stiffness : 0)));
    for (const { brightness, variance, weight } of levels) {
      const excess = Math.max(Math.log(variance) - evaluate(brightness), 0);
      const share = weight / total / (1 + distrust * excess ** 2);
      const row = [...terms(brightness), Math.log(variance)];
      equations.forEach((equation, i) => row.forEach((term, j) => (equation[j] += share * row[i] * term)));
    }
    coefficients = solve(equations);
  }
  const seen = levels.map((level) => level.brightness);
  const [darkest, brightest] = [Math.min(...seen) - REACH, Math.max(...seen) + REACH];
  return (brightness) => Math.exp(evaluate(clamp(brightness, darkest, brightest)));
}

/** Gauss-Jordan elimination. The matrix is positive definite, so it needs no pivoting. */
function solve(equations: number[][]): number[] {
  equations.forEach((pivot, i) => {
    for (const equation of equations.filter((other) => other !== pivot)) {
      const factor = equation[i] / pivot[i];
      pivot.forEach((term, j) => (equation[j] -= factor * term));
    }
  });
  return equations.map((equation, i) => equation[equation.length - 1] / equation[i]);
}
