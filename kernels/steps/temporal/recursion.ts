import { layersOf, type Image } from '../../engine/image.js';
import { createSurface, groupShift, ofGroup, type Surface } from '../../engine/surface.js';
import type { Workspace } from '../../engine/workspace.js';
import { planeSizes, type PictureFormat, type Size } from '../../picture/picture.js';
import { weightsFor } from '../advice/context.js';
import { ADVICE_LAYERS, ADVISE, FACTORS, SPATIAL_FACTORS } from '../advice/kernel.js';
import { BLOCK } from '../motion/kernels.js';
import { createField, halved } from '../motion/estimator.js';
import { coarseness, type PlaneNoise } from '../noise/model.js';
import { copyImage, copySurface } from '../planes/kernels.js';
import { mean } from '../planes/statistics.js';
import type { Exposure } from '../scene/exposure.js';
import { warpSurface, type WarpStyle } from '../warp/warp.js';
import { CELL, FUSE, GAIN, RESIDUAL, STATE } from './kernels.js';

/** A frame fused with its history, and for each of its images the cells that say how far it can be trusted. */
export interface Estimate {
  readonly surface: Surface;
  readonly cells: readonly Image[];
  /** What the network made of each block, and remembers of it. */
  readonly advice: Image;
}

/** A frame as the recursion takes it. */
export interface Evidence {
  readonly surface: Surface;
  /** Its own, where it is itself an estimate. */
  readonly cells?: readonly Image[];
  readonly advice?: Image;
  /** Its luma, a sample to a cell. */
  readonly brightness: Image;
  readonly noise: readonly PlaneNoise[];
  /** Noise that the user named is taken at their word, and gets no advice. */
  readonly measured: boolean;
  /** What the noise's sigma is multiplied by, for luma and for chroma. The advice does not see it, or would undo it. */
  readonly strengths: readonly number[];
  /** Whether the history holds this very frame already. */
  readonly repeated: boolean;
}

/** How the history gets to the frame. Without a field, nothing moves. */
export interface Transition extends WarpStyle {
  readonly field?: Image;
  readonly exposure: readonly Exposure[];
  /** See `Observation`. */
  readonly renewal: number;
}

/**
 * See `GAIN` for what each does. They suit noise that is just as the model says, and the advice scales them where it is
 * not. It was trained with these values, which `scripts/train/chain.py` repeats.
 * Chroma has little detail of its own, so it mostly follows what luma has seen.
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
/** So that a strength of 0 divides nothing by 0. */
const LEAST_LEVEL = 1e-8;

function blocksOf(format: PictureFormat): Size {
  return halved(format, Math.log2(BLOCK));
}

export function createEstimate(workspace: Workspace, format: PictureFormat): Estimate {
  const surface = createSurface(workspace, format);
  const cells = surface.images.map((image) =>
    workspace.createImage(halved(image, Math.log2(CELL)), STATE.wiener + 2 * image.layers),
  );
  return { surface, cells, advice: workspace.createImage(blocksOf(format), ADVICE_LAYERS) };
}

/** One step: a frame, and where its prediction came from. There is no `history` at a start. */
interface Step {
  readonly frame: Evidence;
  readonly history?: Estimate;
  readonly field: Image;
  readonly renewal: number;
  readonly result: Estimate;
}

/** The recursive filter: a Kalman step for each cell, in which change is what the noise cannot explain. */
export class Recursion {
  readonly #residuals: Image[];
  readonly #still: Image;
  /** Factors that are all 1. */
  readonly #noAdvice: Image;

  /** For `meansLast`, see `Circumstances`. */
  constructor(
    private readonly workspace: Workspace,
    private readonly format: PictureFormat,
    private readonly meansLast: boolean,
  ) {
    const sizes = planeSizes(format).slice(0, 2);
    this.#residuals = sizes.map((size, group) => workspace.createImage(halved(size, Math.log2(CELL)), 6 + 2 * group));
    this.#still = createField(workspace, format);
    const blocks = blocksOf(format);
    const ones = new Float32Array(blocks.width * blocks.height * ADVICE_LAYERS).fill(1);
    this.#noAdvice = workspace.createImage(blocks, ADVICE_LAYERS, ones);
  }

  /** Makes `result` the frame alone. */
  start(frame: Evidence, result: Estimate): void {
    copySurface(this.workspace, frame.surface, result.surface);
    this.#weigh({ frame: { ...frame, repeated: false }, field: this.#still, renewal: 0, result });
  }

  /** Makes `result` the frame fused with `history`. */
  advance(
    frame: Evidence,
    history: Estimate,
    { field = this.#still, exposure, renewal, ...style }: Transition,
    result: Estimate,
  ): void {
    warpSurface(this.workspace, history.surface, field, exposure, style, result.surface);
    this.#weigh({ frame, history, field, renewal, result });
    frame.surface.images.forEach((image, group) => {
      const gains = layersOf(result.cells[group], STATE.gain);
      this.workspace.run(FUSE, { frame: image, gains, result: result.surface.images[group] });
    });
  }

  #weigh(step: Step): void {
    this.#residuals.forEach((_, group) => this.#compare(step, group));
    const advice = step.frame.measured ? this.#advise(step) : this.#noAdvice;
    this.#residuals.forEach((_, group) => this.#updateCells(step, group, advice));
  }

  #compare({ frame, result }: Step, group: number): void {
    const noise = ofGroup(frame.noise, group);
    this.workspace.run(RESIDUAL, {
      frame: frame.surface.images[group],
      prediction: result.surface.images[group],
      brightness: frame.brightness,
      result: this.#residuals[group],
      ...groupShift(this.format, group),
      curves: Float32Array.from(
        noise.flatMap(({ curve }) => [...curve]),
        (variance) => Math.max(variance, LEAST_VARIANCE),
      ),
      places: Float32Array.from(noise.flatMap(({ places }) => [...places])),
    });
  }

  #advise({ frame, history, field, renewal, result }: Step): Image {
    // An image that goes unused still has to be bound.
    const [luma, chroma = luma] = this.#residuals;
    const shift = groupShift(this.format, 1);
    const [fresh, merging, hasChroma] = [!history, frame.cells !== undefined, chroma !== luma];
    const fullChroma = hasChroma && shift.shiftX === 0;
    const circumstances = { fresh, merging, fullChroma, repeated: frame.repeated, meansLast: this.meansLast };
    this.workspace.run(ADVISE, {
      luma,
      chroma,
      brightness: frame.brightness,
      field,
      previous: history?.cells[0] ?? luma,
      own: frame.cells?.[0] ?? luma,
      memory: frame.advice ?? history?.advice ?? this.#noAdvice,
      result: result.advice,
      ...shift,
      hasChroma: Number(hasChroma),
      fresh: Number(fresh),
      useOwn: Number(merging),
      weights: weightsFor(frame.noise, renewal, circumstances),
    });
    // A repeat shows nothing new, so it is filtered as it was before.
    if (frame.repeated && history && !merging) {
      for (const end of [FACTORS, 2 * FACTORS]) {
        const spatial = ({ advice }: Estimate): Image => layersOf(advice, end - SPATIAL_FACTORS, SPATIAL_FACTORS);
        copyImage(this.workspace, spatial(history), spatial(result));
      }
    }
    return result.advice;
  }

  #updateCells({ frame, history, field, result }: Step, group: number, advice: Image): void {
    const noise = ofGroup(frame.noise, group);
    const residuals = this.#residuals[group];
    const tuning = group === 0 ? RECURSION.luma : RECURSION.chroma;
    const coarse = mean(noise.map(coarseness));
    const caution = coarse ** -RECURSION.coarsenessPower;
    this.workspace.run(GAIN, {
      residuals,
      previous: history?.cells[group] ?? residuals,
      field,
      own: frame.cells?.[group] ?? residuals,
      luma: group === 0 ? residuals : layersOf(result.cells[0], STATE.change),
      advice: layersOf(advice, group * FACTORS, FACTORS),
      result: result.cells[group],
      ...groupShift(this.format, group),
      useOwn: Number(frame.cells !== undefined),
      level: Math.max(frame.strengths[group] ** 2, LEAST_LEVEL),
      ...tuning,
      fineWeight: tuning.fineWeight * caution,
      coarseWeight: tuning.coarseWeight * caution,
      coarseThreshold: (tuning.coarseThreshold * coarse) / 9,
      drift: history ? RECURSION.drift : FORGET,
      carry: RECURSION.carry,
      novelty: Number(!frame.repeated),
      floor: RECURSION.floor.ofAll + RECURSION.floor.ofFrozen * mean(noise.map((plane) => plane.frozen)),
    });
  }
}
