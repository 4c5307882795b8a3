import type { ComparedBlock } from '../noise/blocks.js';
import { mean, quantile } from '../planes/statistics.js';
import type { PlaneView } from '../planes/view.js';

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

export function thumbnail({ samples, width, height, scale }: PlaneView): Float64Array {
  const { cells, points } = THUMBNAIL;
  const side = cells * points;
  const means = new Float64Array(cells * cells);
  for (let y = 0; y < side; y++) {
    const row = Math.floor(((y + 0.5) * height) / side) * width;
    for (let x = 0; x < side; x++) {
      const sample = samples[row + Math.floor(((x + 0.5) * width) / side)];
      means[Math.floor(y / points) * cells + Math.floor(x / points)] += (sample * scale) / (points * points);
    }
  }
  return means;
}

/** `now` and `before` are thumbnails. */
export function isCut(
  now: Float64Array,
  before: Float64Array,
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
  return quantile(blocks.map(squaredChange), 0.95) <= REPEAT_VARIANCE * noiseVariance;
}

function squaredChange({ mean, change }: ComparedBlock): number {
  return change.residual + (mean - change.meanBefore) ** 2;
}

function covariance(a: Float64Array, b: Float64Array): number {
  const [meanA, meanB] = [mean(a), mean(b)];
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += (a[i] - meanA) * (b[i] - meanB);
  return sum / a.length;
}

/** The median of what is new in the blocks with a picture in them. */
export function typicalChange(blocks: readonly ComparedBlock[]): number {
  const changes = blocks.filter(({ content }) => content === 'picture').map(({ change }) => change.residual);
  return changes.length > 0 ? quantile(changes, 0.5) : 0;
}
