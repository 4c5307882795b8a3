import type { Image } from '../../engine/image.js';
import { createSurface, type Surface } from '../../engine/surface.js';
import type { Workspace } from '../../engine/workspace.js';
import type { PictureFormat } from '../../picture/picture.js';
import { buildPyramid, createField, createLevels, MotionEstimator } from '../../steps/motion/estimator.js';
import { copyImage, copySurface } from '../../steps/planes/kernels.js';
import { invertExposure, type Exposure } from '../../steps/scene/exposure.js';
import type { FusedFrame } from '../../steps/temporal/forward.js';
import { createEstimate, type Estimate } from '../../steps/temporal/recursion.js';
import { warpSurface } from '../../steps/warp/warp.js';

/** Filtered frames hold about this share of the noise variance, so little that a small window finds their motion. */
const FILTERED_NOISE_SHARE = 0.05;
const MOTION = { polishSide: 8, select: true } as const;

/** A frame at each stage of `best`. */
export interface FilteredFrame extends FusedFrame {
  readonly filtered: Surface;
}

/** With the filtered frames on either side, moved onto it. At a cut or an end, its own stands in. */
export interface SurroundedFrame extends FilteredFrame {
  readonly before: Surface;
  readonly after: Surface;
}

interface Slot {
  readonly noisy: Surface;
  readonly forward: Surface;
  readonly estimate: Estimate;
  readonly filtered: Surface;
}

/** Holds each frame back until the next has been filtered. What it returns stays valid until the next call. */
export class Neighbours {
  readonly #estimator: MotionEstimator;
  readonly #field: Image;
  readonly #levels: Image[][];
  readonly #moved: Surface[];
  readonly #slots: Slot[];
  #previous?: FilteredFrame;
  #held?: FilteredFrame;

  constructor(
    private readonly workspace: Workspace,
    format: PictureFormat,
  ) {
    const two = <T>(create: () => T): T[] => [create(), create()];
    const surface = (): Surface => createSurface(workspace, format);
    this.#estimator = new MotionEstimator(workspace, format, MOTION);
    this.#field = createField(workspace, format);
    this.#levels = two(() => createLevels(workspace, format));
    this.#moved = two(surface);
    this.#slots = two(() => ({
      noisy: surface(),
      forward: surface(),
      estimate: createEstimate(workspace, format),
      filtered: surface(),
    }));
  }

  /** Returns the frame before `next`. With no `next`, that is the last one. */
  push(next?: FilteredFrame): SurroundedFrame | undefined {
    const [previous, frame] = [this.#previous, this.#held];
    const surrounded = frame && this.#surround(previous, frame, next);
    // This overwrites `previous`, which has now been moved.
    [this.#previous, this.#held] = [frame, next && this.#keep(next)];
    return surrounded;
  }

  #surround(previous: FilteredFrame | undefined, frame: FilteredFrame, next?: FilteredFrame): SurroundedFrame {
    const before =
      previous && frame.observation.kind !== 'start'
        ? this.#moveOnto(frame, previous.filtered, frame.observation.exposure, this.#moved[0])
        : frame.filtered;
    const after =
      next && next.observation.kind !== 'start'
        ? this.#moveOnto(frame, next.filtered, next.observation.exposure.map(invertExposure), this.#moved[1])
        : frame.filtered;
    return { ...frame, before, after };
  }

  #moveOnto(frame: FilteredFrame, other: Surface, exposure: readonly Exposure[], result: Surface): Surface {
    const { noise, strengths } = frame.evidence;
    const [own, reference] = [frame.filtered, other].map(({ images }, i) =>
      buildPyramid(this.workspace, images[0], this.#levels[i]),
    );
    const variance = FILTERED_NOISE_SHARE * (strengths[0] * noise[0].sigma) ** 2;
    this.#estimator.estimate(own, reference, exposure[0], variance, this.#field);
    warpSurface(this.workspace, other, this.#field, exposure, { overlapped: true }, result);
    return result;
  }

  /** Copies what the network is shown, since the filters are about to use their images again. */
  #keep(frame: FilteredFrame): FilteredFrame {
    const { workspace } = this;
    const [{ noisy, forward, estimate, filtered }] = this.#slots.reverse();
    copySurface(workspace, frame.evidence.surface, noisy);
    copySurface(workspace, frame.forward ?? frame.estimate.surface, forward);
    copySurface(workspace, frame.estimate.surface, estimate.surface);
    frame.estimate.cells.forEach((cells, group) => copyImage(workspace, cells, estimate.cells[group]));
    copySurface(workspace, frame.filtered, filtered);
    return { ...frame, evidence: { ...frame.evidence, surface: noisy }, forward, estimate, filtered };
  }
}
