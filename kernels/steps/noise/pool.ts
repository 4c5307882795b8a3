import { quantile } from '../planes/statistics.js';
import { BlockHistory, HISTORY_BYTES } from '../scene/history.js';
import { varianceAt } from './curve.js';
import { fitNoise, type NoiseFit, type QuietShare } from './fit.js';
import { MOST_SUMMED, type Meter, type PowerSample } from './meter.js';
import { addWhiteNoise, CURVE_POINTS, CURVE_STEP, whiteNoise, type PlaneNoise } from './model.js';

export const POOL = {
  /** Differences between frames are free of texture, so more of them can be trusted than of the blocks themselves. */
  temporal: { even: 0.2, patchy: 0.9 },
  spatial: { even: 0.15, patchy: 0.45 },
  /** With one frame, nothing caps what texture adds. */
  firstFrame: { even: 0.15, patchy: 0.3 },
  /** A codec freezes only noise below its quantiser's step. More variance than this that does not change is texture. */
  mostFrozenVariance: 5,
  /**
   * Rounding and coding wipe faint noise from most blocks, so the quietest say nothing of it. Up to a variance that
   * is too small to harm detail, the level is at least `factor` times what this share of all blocks change by.
   */
  faint: { share: 0.9, factor: 2.5, most: 2 },
  /** Where noise is patchy, the blocks that kept it have this much more than the mean. Chroma is quantised harder. */
  patchyExcess: { luma: 0.3, chroma: 0.5 },
};

/** Fits from a blank start; each later one goes on from the last. */
const FIRST_ROUNDS = 3;

/** The latest blocks of one plane, and the noise that they show. Overlap from one fit to the next keeps it steady. */
export class BlockPool {
  readonly history: BlockHistory;
  #spatial?: NoiseFit;
  #temporal?: NoiseFit;

  /** `index` numbers the plane. The first is luma; chroma is measured at half as many places. */
  constructor(
    private readonly meter: Meter,
    private readonly index: number,
  ) {
    const capacity = index === 0 ? MOST_SUMMED : MOST_SUMMED / 2;
    this.history = new BlockHistory(meter, meter.store + index * HISTORY_BYTES, capacity);
  }

  /**
   * Single frames show noise plus texture; differences show noise plus errors of motion, less what is frozen.
   * So the lower of the two is taken, allowing for a little frozen noise.
   */
  fit(): PlaneNoise {
    const { single, changed, changes } = this.history.samples();
    const compared = changes.length;
    const spatial = (this.#spatial = refit(
      this.meter,
      single,
      compared > 0 ? POOL.spatial : POOL.firstFrame,
      this.#spatial,
    ));
    const temporal = (this.#temporal = refit(
      this.meter,
      2 * changed.length > compared ? changed : [],
      POOL.temporal,
      this.#temporal,
    ));
    if (!spatial) return whiteNoise(0);

    const inFrames = meanVariance(spatial, single);
    const changing = temporal ? meanVariance(temporal, single) : compared > 0 ? 0 : inFrames;
    const variance = Math.min(inFrames, Math.hypot(changing, POOL.mostFrozenVariance));
    // Differences give the truer shape, unless they are only a remnant of the noise.
    const [shape, shapeVariance] =
      temporal && changing < inFrames && 2 * changing > variance ? [temporal, changing] : [spatial, inFrames];
    const total = variance * (1 + shape.patchiness * POOL.patchyExcess[this.index === 0 ? 'luma' : 'chroma']);
    const noise = {
      sigma: Math.sqrt(total),
      curve: Float32Array.from(
        { length: CURVE_POINTS },
        (_, i) => (varianceAt(shape.curve, i * CURVE_STEP) * total) / shapeVariance,
      ),
      spectrum: shape.spectrum,
      frozen: Math.max(1 - changing / variance, 0),
    };
    return addWhiteNoise(noise, Math.max(faintVariance(changes) - total, 0));
  }
}

function meanVariance({ curve }: NoiseFit, samples: readonly PowerSample[]): number {
  let sum = 0;
  for (const { brightness } of samples) sum += varianceAt(curve, brightness);
  return sum / samples.length;
}

function faintVariance(changes: readonly number[]): number {
  const { share, factor, most } = POOL.faint;
  return changes.length > 0 ? Math.min(factor * quantile(changes, share), most) : 0;
}

function refit(
  meter: Meter,
  samples: readonly PowerSample[],
  share: QuietShare,
  last: NoiseFit | undefined,
): NoiseFit | undefined {
  let fit = last;
  for (let round = 0; round < (last ? 1 : FIRST_ROUNDS); round++) {
    fit = fitNoise(meter, samples, share, fit?.spectrum ?? whiteNoise(1).spectrum);
  }
  return fit;
}
