import type { ComparedBlock } from './blocks.js';
import { clamp, mean, quantile } from './statistics.js';
import type { PlaneView } from './view.js';

/** How a plane's levels follow from those of the frame before: `gain * before + offset`. */
export interface Exposure {
  readonly gain: number;
  readonly offset: number;
}

export const SAME_EXPOSURE: Exposure = { gain: 1, offset: 0 };

export function invertExposure({ gain, offset }: Exposure): Exposure {
  return { gain: 1 / gain, offset: -offset / gain };
}

/** A thumbnail's cells each way, and the points each way that a cell averages. So coarse, it hardly sees motion. */
const THUMBNAIL = { cells: 10, points: 8 };
/** Correlations between two frames' thumbnails. Below the first it is a cut; above the second it never is. */
const CUT_LIKENESS = { certain: 0.5, possible: 0.8 };
/** Between those, it is a cut if matching leaves this share of the detail unexplained in most textured blocks. */
const CUT_UNEXPLAINED = 0.55;
/** Thumbnails must differ by this many times what noise explains: two frames of bare noise are not alike either. */
const CUT_CONTRAST = 20;
/** A repeat's differences, even after lossy coding, are below this share of the noise variance nearly everywhere. */
const REPEAT_VARIANCE = 0.1;
/** Standard errors that a change of exposure must reach. Following chance would make the brightness wander. */
const EXPOSURE_SIGNIFICANCE = 4;
const EXPOSURE_ROUNDS = 3;

export function thumbnail({ samples, width, height, scale }: PlaneView): number[] {
  const { cells, points } = THUMBNAIL;
  const side = cells * points;
  const sums = new Float64Array(cells * cells);
  for (let y = 0; y < side; y++) {
    const row = Math.floor(((y + 0.5) * height) / side) * width;
    for (let x = 0; x < side; x++) {
      sums[Math.floor(y / points) * cells + Math.floor(x / points)] +=
        samples[row + Math.floor(((x + 0.5) * width) / side)];
    }
  }
  return Array.from(sums, (sum) => (sum * scale) / points ** 2);
}

/** `now` and `before` are thumbnails. */
export function isCut(
  now: readonly number[],
  before: readonly number[],
  blocks: readonly ComparedBlock[],
  noiseVariance: number,
): boolean {
  const [varianceNow, varianceBefore, shared] = [
    covariance(now, now),
    covariance(before, before),
    covariance(now, before),
  ];
  if (varianceNow + varianceBefore - 2 * shared <= (CUT_CONTRAST * 2 * noiseVariance) / THUMBNAIL.points ** 2 + 1)
    return false;
  const likeness = shared / Math.sqrt(varianceNow * varianceBefore + 1e-6);
  if (likeness < CUT_LIKENESS.certain) return true;
  const textured = blocks.map((block) => block.change).filter(({ detail }) => detail > 2 * noiseVariance + 1);
  const unexplained = textured.map(({ residual, detail }) => (residual - noiseVariance) / (detail - noiseVariance));
  return likeness < CUT_LIKENESS.possible && quantile(unexplained, 0.5) > CUT_UNEXPLAINED;
}

export function isRepeat(blocks: readonly ComparedBlock[], noiseVariance: number): boolean {
  const changes = blocks.map(({ mean, change }) => change.residual + (mean - change.meanBefore) ** 2);
  return quantile(changes, 0.95) <= REPEAT_VARIANCE * noiseVariance;
}

/** Fits a line to the change of the block means against their level, leaving out blocks that it does not fit. */
export function measureExposure(blocks: readonly ComparedBlock[]): Exposure {
  // Bars and captions do not fade with the picture. The level is that of both frames, so noise does not tilt the line.
  const points = blocks
    .filter((block) => block.content === 'picture')
    .map(({ mean, change }) => ({ level: (mean + change.meanBefore) / 2, step: mean - change.meanBefore }));
  if (points.length < 16) return SAME_EXPOSURE;
  let [kept, slope, intercept, scatter] = [points, 0, 0, 0];
  for (let round = 0; round < EXPOSURE_ROUNDS; round++) {
    const [levels, steps] = [kept.map((point) => point.level), kept.map((point) => point.step)];
    slope = clamp(covariance(levels, steps) / (covariance(levels, levels) + 1), -1, 1);
    intercept = mean(steps) - slope * mean(levels);
    const errors = points.map(({ level, step }) => Math.abs(step - slope * level - intercept));
    scatter = 1.5 * quantile(errors, 0.5) + 1e-3;
    kept = points.filter((_, i) => errors[i] <= 2.5 * scatter);
  }
  const size = Math.sqrt(mean(kept.map(({ level }) => (slope * level + intercept) ** 2)));
  if (size < (EXPOSURE_SIGNIFICANCE * scatter) / Math.sqrt(kept.length)) return SAME_EXPOSURE;
  return { gain: (2 + slope) / (2 - slope), offset: (2 * intercept) / (2 - slope) };
}

function covariance(a: readonly number[], b: readonly number[]): number {
  const [meanA, meanB] = [mean(a), mean(b)];
  return mean(a.map((value, i) => (value - meanA) * (b[i] - meanB)));
}
