import type { Image } from '../../engine/image.js';
import { createSurface, type Surface } from '../../engine/surface.js';
import type { Workspace } from '../../engine/workspace.js';
import type { PictureFormat } from '../../picture/picture.js';
import {
  buildPyramid,
  createField,
  createLevels,
  MotionEstimator,
  type Pyramid,
} from '../../steps/motion/estimator.js';
import { copySurface } from '../../steps/planes/kernels.js';
import { SAME_EXPOSURE } from '../../steps/scene/exposure.js';
import { warpSurface } from '../../steps/warp/warp.js';

/** A frame and the one on either side. */
const SLOTS = 3;
/** Motion is found as if under this much noise, which stiffens the field so that dust cannot pull it. */
const MATCHING_VARIANCE = 1000;

interface Motion {
  readonly estimator: MotionEstimator;
  readonly field: Image;
  readonly levels: readonly Image[][];
  readonly pyramids: Pyramid[];
  readonly warped: readonly Surface[];
}

/** The last three frames, numbered from 0 as they came. */
export class History {
  count = 0;
  readonly #frames: Surface[];
  readonly #motion?: Motion;

  constructor(
    private readonly workspace: Workspace,
    format: PictureFormat,
    followsMotion: boolean,
  ) {
    this.#frames = Array.from({ length: SLOTS }, () => createSurface(workspace, format));
    if (!followsMotion) return;
    this.#motion = {
      estimator: new MotionEstimator(workspace, format, { polishSide: 16, select: true }),
      field: createField(workspace, format),
      levels: this.#frames.map(() => createLevels(workspace, format)),
      pyramids: [],
      warped: [0, 1].map(() => createSurface(workspace, format)),
    };
  }

  add(input: Surface): void {
    const slot = this.count++ % SLOTS;
    copySurface(this.workspace, input, this.#frames[slot]);
    if (!this.#motion) return;
    this.#motion.pyramids[slot] = buildPyramid(this.workspace, this.#frames[slot].images[0], this.#motion.levels[slot]);
  }

  frame(time: number): Surface {
    return this.#frames[time % SLOTS];
  }

  /** Those that there are of the frames before and after, moved to match this one. */
  neighbours(time: number): Surface[] {
    const times = [time - 1, time + 1].filter((other) => other >= 0 && other < this.count);
    return times.map((other, i) => {
      if (!this.#motion) return this.frame(other);
      const { estimator, field, pyramids, warped } = this.#motion;
      estimator.estimate(pyramids[time % SLOTS], pyramids[other % SLOTS], SAME_EXPOSURE, MATCHING_VARIANCE, field);
      warpSurface(
        this.workspace,
        this.frame(other),
        field,
        Array.from({ length: 3 }, () => SAME_EXPOSURE),
        { overlapped: false },
        warped[i],
      );
      return warped[i];
    });
  }
}
