import type { Image } from '../../engine/image.js';
import { createSurface, type Surface } from '../../engine/surface.js';
import type { Workspace } from '../../engine/workspace.js';
import type { PictureFormat } from '../../picture/picture.js';
import { createField } from '../motion/estimator.js';
import { copySurface } from '../planes/kernels.js';
import { invertExposure } from '../scene/exposure.js';
import type { Observation } from '../scene/tracker.js';
import { ForwardFilter, type FusedFrame, type TemporalSettings } from './forward.js';
import { createEstimate, type Estimate, type Transition } from './recursion.js';

/** A waiting frame, and the way from it back to the frame before. */
interface Waiting extends FusedFrame {
  readonly back: Pick<Transition, 'field' | 'exposure' | 'renewal'>;
}

/** Backward motion is found between two fused frames, which hold about this share of the noise variance. */
export const FUSED_NOISE_SHARE = 0.3;

/**
 * Fuses each frame with its past and with the next `depth` frames. The future comes from a second recursion, run
 * backwards from the newest frame for every output, so that each frame gets the same treatment and nothing pumps.
 */
export class LookAheadFilter {
  readonly #forward: ForwardFilter;
  readonly #slots: { surface: Surface; field: Image }[];
  readonly #backward: Estimate[];
  readonly #waiting: Waiting[] = [];
  #frames = 0;

  constructor(
    private readonly workspace: Workspace,
    format: PictureFormat,
    settings: TemporalSettings,
    private readonly depth: number,
  ) {
    this.#forward = new ForwardFilter(workspace, format, settings, depth);
    this.#backward = [0, 1].map(() => createEstimate(workspace, format));
    this.#slots = Array.from({ length: depth + 1 }, () => ({
      surface: createSurface(workspace, format),
      field: createField(workspace, format),
    }));
  }

  push(input: Surface, observation: Observation, strengths: readonly number[]): FusedFrame | undefined {
    const { surface, field } = this.#slots[this.#frames++ % this.#slots.length];
    copySurface(this.workspace, input, surface);
    const frame = this.#forward.push(surface, observation, strengths);
    const before = this.#waiting.at(-1);
    const exposure = observation.exposure.map(invertExposure);
    const estimator = observation.kind === 'next' ? this.#forward.estimator : undefined;
    const variance = FUSED_NOISE_SHARE * (strengths[0] * observation.noise[0].sigma) ** 2;
    if (before) estimator?.estimate(before.pyramid, frame.pyramid, exposure[0], variance, field);
    this.#waiting.push({ ...frame, back: { field: estimator && field, exposure, renewal: observation.renewal } });
    return this.#waiting.length > this.depth ? this.drain() : undefined;
  }

  /** Finishes the oldest waiting frame with as much of its future as there is. */
  drain(): FusedFrame | undefined {
    const frame = this.#waiting.shift();
    if (!frame) return undefined;
    const future = this.#future();
    if (future.length === 0) return frame;

    const { recursion } = this.#forward;
    let [history, spare] = this.#backward;
    recursion.start(future[future.length - 1].evidence, history);
    for (let i = future.length - 2; i >= -1; i--) {
      const evidence = i >= 0 ? future[i].evidence : { ...frame.evidence, ...frame.estimate, repeated: false };
      // Only the last step's seams would show.
      recursion.advance(evidence, history, { ...future[i + 1].back, overlapped: i < 0 }, spare);
      [history, spare] = [spare, history];
    }
    return { ...frame, estimate: history, forward: frame.estimate.surface };
  }

  /** The waiting frames up to the next cut. Repeats show nothing new and do not move, so they are left out. */
  #future(): Waiting[] {
    const cut = this.#waiting.findIndex(({ observation }) => observation.kind === 'start');
    return this.#waiting.slice(0, cut < 0 ? undefined : cut).filter(({ observation }) => observation.kind === 'next');
  }
}
