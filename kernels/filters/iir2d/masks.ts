import { UsageError } from '../../options/errors.js';
import { readTable, sumOf, type Grid } from '../../options/grid.js';
import { diesAway, MAX_POLE_RADIUS, type Complex } from '../../steps/recursive/stability.js';

const MAX_SIDE = 5;

/** How many frequencies the test of stability tries, from 0 to the highest. */
const FREQUENCIES = 512;

/** Square masks of one size. Row j, column i weighs the sample j rows and i columns back towards the corner. */
export interface Masks {
  readonly feedforward: Grid;
  readonly feedback: Grid;
}

/** A blur about one sample wide. It is not separable, which makes it rounder than scans along the axes. */
const SMOOTHING = [0, 0.2, 0.2, 0.05];
/** Undoes most of a Gaussian of sigma 0.8, and at most about doubles the noise. */
const DEBLUR_GAIN = 2;

export interface MaskOptions {
  readonly preset: 'deblur' | 'smooth' | undefined;
  readonly amount: number | undefined;
  readonly feedback: string | undefined;
  readonly feedforward: string | undefined;
}

function presetMasks(preset: 'deblur' | 'smooth', amount: number): Masks {
  const square = (weights: number[]): Grid => ({ width: 2, height: 2, weights });
  const feedback = square(SMOOTHING.map((weight) => (preset === 'smooth' ? amount * weight : weight)));
  const level = 1 - sumOf(feedback);
  if (preset === 'smooth') return { feedback, feedforward: square([level, 0, 0, 0]) };
  // The input plus `gain` times what smoothing takes from it, over their common denominator.
  const gain = DEBLUR_GAIN * amount;
  const weights = SMOOTHING.map((weight, i) => (i === 0 ? 1 + gain - gain * level : -(1 + gain) * weight));
  return { feedback, feedforward: square(weights) };
}

export function readMasks({ preset, amount, ...written }: MaskOptions): Masks {
  if ((written.feedback ?? written.feedforward) === undefined) return presetMasks(preset ?? 'deblur', amount ?? 1);
  if ((preset ?? amount) !== undefined) {
    throw new UsageError('iir2d: preset and amount do not go with feedback or feedforward; give one or the other');
  }
  const feedback = readMask('feedback', written.feedback ?? '0');
  if (feedback.weights[0] !== 0)
    throw new UsageError('iir2d: feedback must start with 0, as an output cannot feed itself');
  if (!isStable(feedback))
    throw new UsageError('iir2d: feedback is unstable; weights whose sizes sum to under 0.99 are safe');
  const feedforward = readMask('feedforward', written.feedforward ?? String(1 - sumOf(feedback)));
  const side = Math.max(feedback.width, feedback.height, feedforward.width, feedforward.height);
  return { feedforward: padTo(side, feedforward), feedback: padTo(side, feedback) };
}

function readMask(name: string, text: string): Grid {
  const mask = readTable(`iir2d: ${name}`, text);
  if (Math.max(mask.width, mask.height) <= MAX_SIDE) return mask;
  throw new UsageError(`iir2d: ${name} is ${mask.width}x${mask.height}, but its sides must be at most ${MAX_SIDE}`);
}

function padTo(side: number, { width, height, weights }: Grid): Grid {
  const at = (x: number, y: number): number => (x < width && y < height ? weights[y * width + x] : 0);
  const padded = Array.from({ length: side * side }, (_, i) => at(i % side, Math.floor(i / side)));
  return { width: side, height: side, weights: padded };
}

/** Huang's test (1972): the first row's recursion dies away, and so does that down the rows for every wave along them. */
function isStable({ width, height, weights }: Grid): boolean {
  const tap = (x: number, y: number): number =>
    Number(x + y === 0) - weights[y * width + x] / MAX_POLE_RADIUS ** (x + y);
  const columns = Array.from({ length: width }, (_, x) => x);
  const rowAt = (y: number, angle: number): Complex => [
    columns.reduce((sum, x) => sum + tap(x, y) * Math.cos(angle * x), 0),
    columns.reduce((sum, x) => sum + tap(x, y) * Math.sin(angle * x), 0),
  ];
  const angles = Array.from({ length: FREQUENCIES + 1 }, (_, i) => (Math.PI * i) / FREQUENCIES);
  return (
    diesAway(columns.map((x) => [tap(x, 0), 0])) &&
    angles.every((angle) => diesAway(Array.from({ length: height }, (_, y) => rowAt(y, angle))))
  );
}
