import type { Block, ComparedBlock } from '../noise/blocks.js';
import { fitNoise } from '../noise/fit.js';
import { Meter, MOST_BLOCKS } from '../noise/meter.js';
import { whiteNoise, type PlaneNoise } from '../noise/model.js';
import { POOL_BYTES } from '../noise/pool.js';
import { Survey } from '../noise/survey.js';
import type { PlaneView } from '../planes/view.js';
import type { Polygon } from '../region/polygon.js';
import { measureExposure, SAME_EXPOSURE, type Exposure } from './exposure.js';
import { GainWatch } from './gain.js';
import { isCut, isRepeat, thumbnail, typicalChange } from './scene.js';

/** What the host learns of a frame before any kernel runs. Lists have an entry per plane. */
export interface Observation {
  /** A `start` is the first frame, or the first after a cut. A `repeat` shows the frame before it again. */
  readonly kind: 'start' | 'next' | 'repeat';
  readonly noise: readonly PlaneNoise[];
  /** False where the noise is the one that the user named. */
  readonly measured: boolean;
  readonly exposure: readonly Exposure[];
  /** The variance that is new in a typical block. It leaps where a key frame renews the noise that a codec froze. */
  readonly renewal: number;
  /** The part of the picture that was measured, unless it was all. Convex, in luma pixels. */
  readonly region?: Polygon;
}

type Change = Pick<Observation, 'kind' | 'exposure' | 'renewal'>;

/** A change of exposure is measured again on this many blocks, since its error stays in the history. */
const EXPOSURE_BLOCKS = 512;
/** Frames between fits. By then half of the pool is new. */
export const REFIT_INTERVAL = 4;
/** Near-repeats in a longer run than this are a still scene whose noise a codec has frozen, and count again. */
const MOST_REPEATS = 8;

/**
 * Follows the noise and the scene through a run of pictures. It samples a fixed number of blocks, so it takes the same
 * short time at any size, and both engines work from the very same figures.
 */
export class NoiseTracker {
  #meter?: Meter;
  #survey?: Survey;
  #repeats = 0;
  #gain = new GainWatch();
  #previous?: readonly PlaneView[];
  #thumbnails: readonly Float64Array[] = [];
  #measured: readonly PlaneNoise[] = [];

  /** `sigma` replaces the measured noise with white noise of that level. */
  observe(planes: readonly PlaneView[], sigma?: number, region?: Polygon): Observation {
    this.#thumbnails = [thumbnail(planes[0]), ...this.#thumbnails.slice(0, 1)];
    const change = this.#follow(planes, region) ?? this.#start(planes, region);
    this.#previous = planes;
    const noise = sigma === undefined ? this.#measured : planes.map(() => whiteNoise(sigma));
    return { ...change, region, noise, measured: sigma === undefined };
  }

  #start(planes: readonly PlaneView[], region?: Polygon): Change {
    this.#meter ??= new Meter(planes.length * POOL_BYTES);
    const survey = (this.#survey = new Survey(this.#meter, planes.length));
    this.#repeats = 0;
    this.#gain = new GainWatch();
    this.#learn(survey, planes, survey.measure(planes, undefined, region));
    return { kind: 'start', exposure: planes.map(() => SAME_EXPOSURE), renewal: 0 };
  }

  /** Returns nothing where the scene does not go on. */
  #follow(planes: readonly PlaneView[], region?: Polygon): Change | undefined {
    const survey = this.#survey;
    if (!survey) return undefined;
    const compare = (count?: number): ComparedBlock[][] =>
      survey.measure(planes, this.#previous, region, count) as ComparedBlock[][];
    const blocks = compare();
    const variance = this.#measured[0].sigma ** 2;
    const [now, before] = this.#thumbnails;
    if (isCut(now, before, blocks[0], variance)) return undefined;
    const renewal = typicalChange(blocks[0]);
    this.#repeats = isRepeat(blocks[0], variance) ? this.#repeats + 1 : 0;
    if (this.#repeats > 0 && this.#repeats <= MOST_REPEATS) {
      return { kind: 'repeat', exposure: planes.map(() => SAME_EXPOSURE), renewal };
    }
    // The pool's older, quieter blocks would hide louder noise for as long as they stay.
    const isLouder = this.#gain.hasRisen(renewal);
    this.#learn(survey, planes, isLouder ? compare(MOST_BLOCKS) : blocks);
    let exposure = blocks.map(measureExposure);
    if (blocks[0].length < EXPOSURE_BLOCKS && exposure.some((change) => change !== SAME_EXPOSURE)) {
      exposure = compare(EXPOSURE_BLOCKS).map(measureExposure);
    }
    return { kind: 'next', exposure, renewal };
  }

  #learn(survey: Survey, planes: readonly PlaneView[], blocks: readonly Block[][]): void {
    const isDue = blocks[0].length === MOST_BLOCKS || survey.frames % REFIT_INTERVAL === 0;
    survey.keep(blocks);
    if (isDue) this.#measured = survey.pools.map((pool, i) => fitNoise(this.#meter!, pool, planes[i].shift.x > 0));
  }
}
