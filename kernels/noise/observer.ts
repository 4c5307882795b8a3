import type { Picture } from '../picture.js';
import { OPPONENT_NOISE_GAIN } from '../planes/opponent.js';
import { NoiseTracker, type Observation } from './tracker.js';
import { viewOpponentPlanes, viewPlanes } from './view.js';

/** Tracks the noise of brightness and of colour, into which RGB pictures are turned first. */
export class LumaChromaObserver {
  readonly #tracker = new NoiseTracker();
  /** The latest level of each plane. For RGB, that of independent noise in G, B and R which would cause it. */
  sigmas?: readonly number[];

  observe(picture: Picture, sigma?: number): Observation {
    const [view, gain] = picture.format.model === 'rgb' ? [viewOpponentPlanes, OPPONENT_NOISE_GAIN] : [viewPlanes, 1];
    const observation = this.#tracker.observe(view(picture), sigma && sigma * gain);
    this.sigmas = observation.noise.map((plane) => plane.sigma / gain);
    return observation;
  }
}
