import { layersOf, type Image } from '../../engine/image.js';
import { createSurface, groupShift, ofGroup, type Surface } from '../../engine/surface.js';
import type { Workspace } from '../../engine/workspace.js';
import { planeSizes, type PictureFormat } from '../../picture/picture.js';
import { createField, halved } from '../motion/estimator.js';
import { coarseness, type PlaneNoise } from '../noise/model.js';
import { copySurface } from '../planes/kernels.js';
import { mean } from '../planes/statistics.js';
import type { Exposure } from '../scene/exposure.js';
import { warpSurface, type WarpStyle } from '../warp/warp.js';
import { CELL, FUSE, GAIN, RESIDUAL, STATE } from './kernels.js';

/** A frame fused with its history, and for each of its images the cells that say how far it can be trusted. */
export interface Estimate {
  readonly surface: Surface;
  readonly cells: readonly Image[];
}

/** A frame as the recursion takes it. */
export interface Evidence {
  readonly surface: Surface;
  /** Its own cells, where it is itself an estimate. */
  readonly cells?: readonly Image[];
  /** Its luma, a sample to a cell. */
  readonly brightness: Image;
  readonly noise: readonly PlaneNoise[];
  /** Whether the history holds this very frame already. */
  readonly repeated: boolean;
}

/** How the history gets to the frame. Without a field, nothing moves. */
export interface Transition extends WarpStyle {
  readonly field?: Image;
  readonly exposure: readonly Exposure[];
}

/**
 * See `GAIN` for what each does. They give the best mean PSNR on footage with white, camera-like and compressed noise,
 * and the optimum is broad. Chroma has little detail of its own, so it mostly follows what luma has seen.
 */
export const RECURSION = {
  luma: { fineWeight: 1.1, fineThreshold: 1.1, coarseWeight: 2.2, coarseThreshold: 1.5, lumaShare: 0 },
  chroma: { fineWeight: 0.3, fineThreshold: 1.1, coarseWeight: 1.1, coarseThreshold: 2, lumaShare: 0.1 },
  drift: 0.05,
  carry: 0.45,
  /** Coarse noise makes residuals less certain, so their weights fall by this power of its coarseness. */
  coarsenessPower: 0.65,
  /** What is always left to the spatial filters: a share of all noise, for errors too small to see, and of frozen noise. */
  floor: { ofAll: 0.025, ofFrozen: 0.6 },
};

/** A drift that makes the gain exactly 1. */
const FORGET = 1e12;
/** Keeps ratios finite where there is no noise: about a tenth of what rounding to 12 bits adds. */
const LEAST_VARIANCE = 3e-5;

export function createEstimate(workspace: Workspace, format: PictureFormat): Estimate {
  const surface = createSurface(workspace, format);
  const cells = surface.images.map((image) =>
    workspace.createImage(halved(image, Math.log2(CELL)), STATE.remaining + image.layers),
  );
  return { surface, cells };
}

/** Each plane's variance that is left in an estimate's first or second image, in 8-bit units squared. */
export function remainingVariance({ cells }: Estimate, group: number): Image {
  return layersOf(cells[group], STATE.remaining, cells[group].layers - STATE.remaining);
}

/** The recursive filter: a Kalman step for each cell, in which change is what the noise cannot explain. */
export class Recursion {
  readonly #residuals: Image[];
  readonly #still: Image;

  constructor(
    private readonly workspace: Workspace,
    format: PictureFormat,
  ) {
    const sizes = planeSizes(format).slice(0, 2);
    this.#residuals = sizes.map((size, group) => workspace.createImage(halved(size, Math.log2(CELL)), 3 + group));
    this.#still = createField(workspace, format);
  }

  /** Makes `result` the frame alone. */
  start(frame: Evidence, result: Estimate): void {
    copySurface(this.workspace, frame.surface, result.surface);
    this.#weigh({ ...frame, repeated: false }, this.#residuals, this.#still, FORGET, result);
  }

  /** Makes `result` the frame fused with `history`. */
  advance(
    frame: Evidence,
    history: Estimate,
    { field = this.#still, exposure, ...style }: Transition,
    result: Estimate,
  ): void {
    warpSurface(this.workspace, history.surface, field, exposure, style, result.surface);
    this.#weigh(frame, history.cells, field, RECURSION.drift, result);
    frame.surface.images.forEach((image, group) => {
      const gains = layersOf(result.cells[group], STATE.gain);
      this.workspace.run(FUSE, { frame: image, gains, result: result.surface.images[group] });
    });
  }

  #weigh(frame: Evidence, previous: readonly Image[], field: Image, drift: number, result: Estimate): void {
    const { workspace } = this;
    frame.surface.images.forEach((image, group) => {
      const noise = ofGroup(frame.noise, group);
      const shift = groupShift(frame.surface.format, group);
      const residuals = this.#residuals[group];
      workspace.run(RESIDUAL, {
        frame: image,
        prediction: result.surface.images[group],
        brightness: frame.brightness,
        result: residuals,
        ...shift,
        curves: Float32Array.from(
          noise.flatMap(({ curve }) => [...curve]),
          (variance) => Math.max(variance, LEAST_VARIANCE),
        ),
      });

      const tuning = group === 0 ? RECURSION.luma : RECURSION.chroma;
      const coarse = mean(noise.map(coarseness));
      const caution = coarse ** -RECURSION.coarsenessPower;
      workspace.run(GAIN, {
        residuals,
        previous: previous[group],
        field,
        // An image that goes unused still has to be bound.
        own: frame.cells?.[group] ?? residuals,
        luma: group === 0 ? residuals : layersOf(result.cells[0], STATE.change),
        result: result.cells[group],
        ...shift,
        useOwn: Number(frame.cells !== undefined),
        ...tuning,
        fineWeight: tuning.fineWeight * caution,
        coarseWeight: tuning.coarseWeight * caution,
        coarseThreshold: (tuning.coarseThreshold * coarse) / 9,
        drift,
        carry: RECURSION.carry,
        novelty: Number(!frame.repeated),
        floor: RECURSION.floor.ofAll + RECURSION.floor.ofFrozen * mean(noise.map((plane) => plane.frozen)),
      });
    });
  }
}
