import type { Image } from '../../engine/image.js';
import type { Surface } from '../../engine/surface.js';
import type { Workspace } from '../../engine/workspace.js';
import type { PictureFormat } from '../../picture/picture.js';
import {
  buildPyramid,
  createField,
  createLevels,
  halve,
  halved,
  MotionEstimator,
  type MotionSettings,
  type Pyramid,
} from '../motion/estimator.js';
import type { Observation } from '../scene/tracker.js';
import type { WarpStyle } from '../warp/warp.js';
import { createEstimate, Recursion, type Estimate, type Evidence } from './recursion.js';

export interface TemporalSettings extends WarpStyle {
  /** Left out, nothing is taken to move. */
  readonly motion?: MotionSettings;
  /** Grids of blocks in the Wiener step that follows; 0 leaves the step out. */
  readonly wienerGrids: 0 | 1 | 2;
}

/** A frame after the recursion has passed over it. */
export interface FusedFrame {
  readonly observation: Observation;
  readonly evidence: Evidence;
  readonly estimate: Estimate;
  /** The estimate from the past alone, where the future has gone into `estimate`. */
  readonly forward?: Surface;
  /** To match other frames against: the estimate at full and half size, and above that the frame, whose noise is slight there. */
  readonly pyramid: Pyramid;
}

/** Under less noise than this, the blur of `softChroma` would be the larger error, so it is left off. */
const SOFT_CHROMA_SIGMA = 3;

interface Slot {
  readonly estimate: Estimate;
  readonly levels: readonly Image[];
  readonly half: Image;
}

/** Runs the recursion forwards in time. What it returns stays valid for `lifetime` more frames. */
export class ForwardFilter {
  readonly recursion: Recursion;
  readonly estimator?: MotionEstimator;
  /** The motion of the latest frame that moved. */
  readonly field: Image;
  readonly #slots: Slot[];
  #frames = 0;
  #last?: FusedFrame;

  constructor(
    private readonly workspace: Workspace,
    format: PictureFormat,
    private readonly settings: TemporalSettings,
    lifetime = 1,
  ) {
    this.recursion = new Recursion(workspace, format, settings.wienerGrids === 0);
    this.estimator = settings.motion && new MotionEstimator(workspace, format, settings.motion);
    this.field = createField(workspace, format);
    this.#slots = Array.from({ length: lifetime + 1 }, () => ({
      estimate: createEstimate(workspace, format),
      levels: createLevels(workspace, format),
      half: workspace.createImage(halved(format)),
    }));
  }

  push(surface: Surface, observation: Observation, strengths: readonly number[]): FusedFrame {
    const { kind, noise, measured, exposure, renewal } = observation;
    const { estimate, levels, half } = this.#slots[this.#frames++ % this.#slots.length];
    const pyramid = buildPyramid(this.workspace, surface.images[0], levels);
    const evidence = { surface, brightness: pyramid[2], noise, measured, strengths, repeated: kind === 'repeat' };

    if (kind === 'start' || !this.#last) {
      this.recursion.start(evidence, estimate);
    } else {
      const estimator = kind === 'next' ? this.estimator : undefined;
      estimator?.estimate(pyramid, this.#last.pyramid, exposure[0], (strengths[0] * noise[0].sigma) ** 2, this.field);
      const softChroma = this.settings.softChroma && noise.at(-1)!.sigma > SOFT_CHROMA_SIGMA;
      this.recursion.advance(
        evidence,
        this.#last.estimate,
        { field: estimator && this.field, exposure, renewal, overlapped: this.settings.overlapped, softChroma },
        estimate,
      );
    }
    const [luma] = estimate.surface.images;
    halve(this.workspace, luma, half);
    return (this.#last = { observation, evidence, estimate, pyramid: [luma, half, ...pyramid.slice(2)] });
  }
}
