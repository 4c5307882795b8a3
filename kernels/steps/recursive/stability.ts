export type Complex = readonly [re: number, im: number];

/** A pole nearer to the unit circle rings for so long that 32-bit states drift. */
export const MAX_POLE_RADIUS = 0.999;

/** Whether `c[0] y[i] + c[1] y[i-1] + ... = 0` dies away: the Schur-Cohn test, which lowers the order step by step. */
export function diesAway(c: readonly Complex[]): boolean {
  const order = c.length - 1;
  const [[a, b], [p, q]] = [c[0], c[order]];
  const lead = a * a + b * b;
  if (order === 0) return lead > 0;
  if (!(p * p + q * q < lead)) return false;
  const lowered = c.slice(0, order).map(([re, im], k): Complex => {
    const [u, v] = c[order - k];
    return [(a * re + b * im - p * u - q * v) / lead, (a * im - b * re - q * u + p * v) / lead];
  });
  return diesAway(lowered);
}

export function hasPolesWithin(radius: number, feedback: readonly number[]): boolean {
  return diesAway([[1, 0], ...feedback.map((weight, k): Complex => [-weight / radius ** (k + 1), 0])]);
}

/** A number of samples after which a stable scan has forgotten its state, to the precision of doubles. */
export function memoryLength(feedback: readonly number[]): number {
  const TIME_CONSTANTS = 40;
  const LONGEST = 1 << 11;
  let timeConstant = 1;
  while (timeConstant < LONGEST && !hasPolesWithin(Math.exp(-1 / timeConstant), feedback)) timeConstant *= 2;
  return TIME_CONSTANTS * timeConstant;
}
