import type { ComparedBlock } from '../noise/blocks.js';
import { clamp, quantile } from '../planes/statistics.js';

/** How a plane's levels follow from those of the frame before: `gain * before + offset`. */
export interface Exposure {
  readonly gain: number;
  readonly offset: number;
}

export const SAME_EXPOSURE: Exposure = { gain: 1, offset: 0 };

export function invertExposure({ gain, offset }: Exposure): Exposure {
  return { gain: 1 / gain, offset: -offset / gain };
}

/** Standard errors that a change of exposure must reach. Following chance would make the brightness wander. */
const SIGNIFICANCE = 4;
const ROUNDS = 3;
const LEAST_POINTS = 16;

/** How much a block's mean changed. The level is that of both frames, so that noise does not tilt the line. */
interface Point {
  readonly level: number;
  readonly step: number;
}

interface Line {
  readonly slope: number;
  readonly intercept: number;
}

/** Fits a line to the change of the block means against their level, leaving out blocks that it does not fit. */
export function measureExposure(blocks: readonly ComparedBlock[]): Exposure {
  const points = pointsOf(blocks);
  if (points.length < LEAST_POINTS) return SAME_EXPOSURE;
  let fit = fitRound(points, points);
  for (let round = 1; round < ROUNDS; round++) fit = fitRound(points, fit.kept);
  const { line, kept, scatter } = fit;
  if (rootSumOfSquares(line, kept) < SIGNIFICANCE * scatter) return SAME_EXPOSURE;
  return { gain: (2 + line.slope) / (2 - line.slope), offset: (2 * line.intercept) / (2 - line.slope) };
}

/** Bars and captions do not fade with the picture, so they give no points. */
function pointsOf(blocks: readonly ComparedBlock[]): Point[] {
  const points = [];
  for (const { content, mean, change } of blocks) {
    if (content === 'picture') points.push({ level: (mean + change.meanBefore) / 2, step: mean - change.meanBefore });
  }
  return points;
}

/** Fits the `trusted` points, and chooses those of all `points` that lie near the line. */
function fitRound(points: readonly Point[], trusted: readonly Point[]): { line: Line; kept: Point[]; scatter: number } {
  const line = fitLine(trusted);
  const errors = new Float64Array(points.length);
  for (let i = 0; i < points.length; i++) {
    errors[i] = Math.abs(points[i].step - line.slope * points[i].level - line.intercept);
  }
  const scatter = 1.5 * quantile(errors, 0.5) + 1e-3;
  const kept = [];
  for (let i = 0; i < points.length; i++) if (errors[i] <= 2.5 * scatter) kept.push(points[i]);
  return { line, kept, scatter };
}

function fitLine(points: readonly Point[]): Line {
  const share = 1 / points.length;
  const means = { level: 0, step: 0, square: 0, product: 0 };
  for (const { level, step } of points) {
    means.level += share * level;
    means.step += share * step;
    means.square += share * level * level;
    means.product += share * level * step;
  }
  const slope = clamp((means.product - means.level * means.step) / (means.square - means.level ** 2 + 1), -1, 1);
  return { slope, intercept: means.step - slope * means.level };
}

function rootSumOfSquares({ slope, intercept }: Line, points: readonly Point[]): number {
  let sum = 0;
  for (const { level } of points) sum += (slope * level + intercept) ** 2;
  return Math.sqrt(sum);
}
