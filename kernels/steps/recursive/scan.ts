import type { Axis } from '../border/border.js';

/** One recursion along every line: `out[i] = gain * in[i] + feedback[0] * out[i-1] + feedback[1] * out[i-2] ...` */
export interface Scan {
  readonly axis: Axis;
  /** Whether it runs right or down. If not, `i-1` above is the sample to the right or below. */
  readonly forward: boolean;
  readonly gain: number;
  readonly feedback: readonly number[];
}

/** A scan's state is one vec4f. */
export const MAX_ORDER = 4;

/** A forward and a backward scan with unit gain on flat areas. Together they shift nothing. */
export function symmetricPair(axis: Axis, feedback: readonly number[]): Scan[] {
  const gain = feedback.reduce((rest, weight) => rest - weight, 1);
  return [true, false].map((forward) => ({ axis, forward, gain, feedback }));
}

/** The one scan that does the work of two along the same axis and direction. */
export function merge(first: Scan, second: Scan): Scan {
  const feedback = Array.from({ length: first.feedback.length + second.feedback.length }, (_, k) =>
    first.feedback.reduce(
      (sum, weight, i) => sum - weight * (second.feedback[k - 1 - i] ?? 0),
      (first.feedback[k] ?? 0) + (second.feedback[k] ?? 0),
    ),
  );
  return { ...first, gain: first.gain * second.gain, feedback };
}

/**
 * Takes the last outputs, latest first, to the last output and its backward differences; and those back again.
 *
 * States are kept as differences. A wide blur's last outputs are nearly equal, and its curvature would be lost in
 * their rounding: at sigma 50, plain 32-bit states are several 8-bit steps off.
 */
export const DIFFERENCES = [
  [1, 0, 0, 0],
  [1, -1, 0, 0],
  [1, -2, 1, 0],
  [1, -3, 3, -1],
];

/** The weights of the state in the output's next highest difference, to which the input is added. */
export function differenceWeights({ feedback }: Scan): number[] {
  return feedback.map((_, j) => feedback.reduce((sum, weight, k) => sum + weight * DIFFERENCES[k][j], -1));
}

/** Runs a scan over `line` in place, as the shaders do but in doubles, and returns the state that it ends in. */
export function runScan(scan: Scan, line: Float64Array, start: readonly number[]): number[] {
  const weights = differenceWeights(scan);
  const state = [...start];
  for (let n = 0; n < line.length; n++) {
    const i = scan.forward ? n : line.length - 1 - n;
    let change = scan.gain * line[i];
    for (let j = 0; j < weights.length; j++) change += weights[j] * state[j];
    for (let j = weights.length - 1; j >= 0; j--) change = state[j] += change;
    line[i] = change;
  }
  return state;
}
