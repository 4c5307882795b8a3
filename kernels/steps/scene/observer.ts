import type { Picture } from '../../picture/picture.js';
import { OPPONENT_NOISE_GAIN } from '../planes/opponent.js';
import { blackLevel } from '../planes/selection.js';
import { viewOpponentPlanes, viewPlanes } from '../planes/view.js';
import { RegionTracker } from '../region/tracker.js';
import { NoiseTracker, type Observation } from './tracker.js';

/** Tracks the noise of brightness and of colour, into which RGB pictures are turned first. */
export class LumaChromaObserver {
  readonly #tracker = new NoiseTracker();
  readonly #regions?: RegionTracker;
  /** The latest level of each plane. For RGB, that of independent noise in G, B and R which would cause it. */
  sigmas?: readonly number[];

  constructor(region: 'all' | 'auto' = 'all') {
    if (region === 'auto') this.#regions = new RegionTracker();
  }

  observe(picture: Picture, sigma?: number): Observation {
    const [view, gain] = picture.format.model === 'rgb' ? [viewOpponentPlanes, OPPONENT_NOISE_GAIN] : [viewPlanes, 1];
    const planes = view(picture);
    const region = this.#regions?.observe(planes[0], blackLevel(picture.format, 0));
    const observation = this.#tracker.observe(planes, sigma && sigma * gain, region);
    this.sigmas = observation.noise.map((plane) => plane.sigma / gain);
    return observation;
  }
}
