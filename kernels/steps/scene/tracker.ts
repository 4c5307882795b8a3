import type { Block, ComparedBlock } from '../noise/blocks.js';
import { Meter } from '../noise/meter.js';
import { whiteNoise, type PlaneNoise } from '../noise/model.js';
import { BlockPool } from '../noise/pool.js';
import { SiteFinder } from '../noise/sites.js';
import type { PlaneView } from '../planes/view.js';
import type { Polygon } from '../region/polygon.js';
import { measureExposure, SAME_EXPOSURE, type Exposure } from './exposure.js';
import { HISTORY_BYTES, MOST_MEASURED } from './history.js';
import { isCut, isRepeat, thumbnail } from './scene.js';

/** What the host learns of a frame before any kernel runs. Lists have an entry per plane. */
export interface Observation {
  /** A `start` is the first frame, or the first after a cut. A `repeat` shows the frame before it again. */
  readonly kind: 'start' | 'next' | 'repeat';
  readonly noise: readonly PlaneNoise[];
  readonly exposure: readonly Exposure[];
  /** The part of the picture that was measured, unless it was all. Convex, in luma pixels. */
  readonly region?: Polygon;
}

/**
 * Luma blocks measured in each of a scene's first two frames and in each later one. A change of exposure is measured
 * again on more, since its error stays in the history. Chroma has half of each.
 */
const BLOCKS = { opening: MOST_MEASURED, steady: 64, exposure: 512 };
/** Frames between fits. By then half of the pool is new. */
export const REFIT_INTERVAL = 16;
/** Near-repeats in a longer run than this are a still scene whose noise a codec has frozen, and count again. */
const MOST_REPEATS = 8;

/** The state that a cut ends. */
interface Scene {
  readonly sites: SiteFinder;
  readonly pools: readonly BlockPool[];
  frames: number;
  repeats: number;
}

/**
 * Follows the noise and the scene through a run of pictures. It samples a fixed number of blocks, so it takes the same
 * short time at any size, and both engines work from the very same figures.
 */
export class NoiseTracker {
  #meter?: Meter;
  #scene?: Scene;
  #previous?: readonly PlaneView[];
  #thumbnails: readonly Float64Array[] = [];
  #measured: readonly PlaneNoise[] = [];

  /** `sigma` replaces the measured noise with white noise of that level. */
  observe(planes: readonly PlaneView[], sigma?: number, region?: Polygon): Observation {
    this.#thumbnails = [thumbnail(planes[0]), ...this.#thumbnails.slice(0, 1)];
    const change = this.#follow(planes, region) ?? this.#start(planes, region);
    this.#previous = planes;
    return { ...change, region, noise: sigma === undefined ? this.#measured : planes.map(() => whiteNoise(sigma)) };
  }

  #start(planes: readonly PlaneView[], region?: Polygon): Omit<Observation, 'noise'> {
    const meter = (this.#meter ??= new Meter(planes.length * HISTORY_BYTES));
    const pools = planes.map((_, i) => new BlockPool(meter, i));
    const scene = (this.#scene = { sites: new SiteFinder(), pools, frames: 0, repeats: 0 });
    this.#learn(scene, sample(scene, planes, undefined, BLOCKS.opening, region));
    return { kind: 'start', exposure: planes.map(() => SAME_EXPOSURE) };
  }

  /** Returns nothing where the scene does not go on. */
  #follow(planes: readonly PlaneView[], region?: Polygon): Omit<Observation, 'noise'> | undefined {
    const scene = this.#scene;
    if (!scene) return undefined;
    const compare = (sites: number): ComparedBlock[][] =>
      sample(scene, planes, this.#previous, sites, region) as ComparedBlock[][];
    const count = scene.frames < 2 ? BLOCKS.opening : BLOCKS.steady;
    const blocks = compare(count);
    const variance = this.#measured[0].sigma ** 2;
    const [now, before] = this.#thumbnails;
    if (isCut(now, before, blocks[0], variance)) return undefined;
    const repeated = isRepeat(blocks[0], variance);
    scene.repeats = repeated ? scene.repeats + 1 : 0;
    if (repeated && scene.repeats <= MOST_REPEATS) return { kind: 'repeat', exposure: planes.map(() => SAME_EXPOSURE) };
    this.#learn(scene, blocks);
    let exposure = blocks.map(measureExposure);
    if (count < BLOCKS.exposure && exposure.some((change) => change !== SAME_EXPOSURE)) {
      exposure = compare(BLOCKS.exposure).map(measureExposure);
    }
    return { kind: 'next', exposure };
  }

  #learn(scene: Scene, blocks: readonly Block[][]): void {
    scene.pools.forEach((pool, i) => pool.history.keep(blocks[i].length));
    if (scene.frames < 2 || scene.frames % REFIT_INTERVAL === 0) this.#measured = scene.pools.map((pool) => pool.fit());
    scene.frames++;
  }
}

function sample(
  scene: Scene,
  planes: readonly PlaneView[],
  previous: readonly PlaneView[] | undefined,
  count: number,
  region?: Polygon,
): Block[][] {
  const sites = scene.sites.find(planes[0], previous?.[0], count, region);
  const luma = scene.pools[0].history.measure(planes[0], previous?.[0], sites);
  const chromaSites = sites.slice(0, sites.length / 2);
  return [
    luma,
    ...planes
      .slice(1)
      .map((plane, i) => scene.pools[i + 1].history.measure(plane, previous?.[i + 1], chromaSites, luma)),
  ];
}
