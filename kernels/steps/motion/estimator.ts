import type { Image } from '../../engine/image.js';
import type { Workspace } from '../../engine/workspace.js';
import type { Size } from '../../picture/picture.js';
import { SHRINK } from '../planes/kernels.js';
import { invertExposure, type Exposure } from '../scene/exposure.js';
import { BLOCK, POLISH, SEARCH, SELECT } from './kernels.js';

/** A picture's luma at full size, then halved again and again. */
export type Pyramid = readonly Image[];

export interface MotionSettings {
  /** The side of the window of the sub-pixel step. */
  readonly polishSide: 8 | 16;
  /** Whether blocks then choose among their neighbours' vectors. */
  readonly select: boolean;
}

/** Penalties and damping grow with the noise variance: the noisier the picture, the more a vector needs its neighbours. */
export const MOTION = {
  penalty: { perVariance: 0.05, least: 0.3 },
  parabolaDamping: 0.1,
  polishDamping: { perVariance: 16, least: 10 },
  /** In pixels. Closer vectors predict the same, and choosing among them would only follow the noise. */
  nearestRival: 0.6,
};

/** Searched in full at the top level. At 1080p, four halvings make that 64 pixels, and the levels below add 22. */
const TOP_RADIUS = 4;

/** Enough halvings to follow about a twentieth of the picture's width. Never fewer than the noise model's cells need. */
export function pyramidHeight({ width, height }: Size): number {
  const side = Math.max(width, height);
  return side < 200 ? 2 : side < 800 ? 3 : side < 2400 ? 4 : 5;
}

export function halved({ width, height }: Size, times = 1): Size {
  return { width: Math.ceil(width / 2 ** times), height: Math.ceil(height / 2 ** times) };
}

export function halve(workspace: Workspace, source: Image, result: Image): void {
  workspace.run(SHRINK, { source, result, shiftX: 1, shiftY: 1 });
}

/** The levels of a pyramid below the picture itself. */
export function createLevels(workspace: Workspace, size: Size): Image[] {
  return Array.from({ length: pyramidHeight(size) }, (_, i) => workspace.createImage(halved(size, i + 1)));
}

export function buildPyramid(workspace: Workspace, luma: Image, levels: readonly Image[]): Pyramid {
  const pyramid = [luma, ...levels];
  levels.forEach((level, i) => halve(workspace, pyramid[i], level));
  return pyramid;
}

/** A field that starts out still. */
export function createField(workspace: Workspace, size: Size): Image {
  return workspace.createImage(halved(size, Math.log2(BLOCK)), 2);
}

/** Block matching from coarse to fine. No block waits for another of its level, so all can run at once. */
export class MotionEstimator {
  /** The field of each level. The last is the still prior of the top. */
  readonly #fields: Image[];

  constructor(
    private readonly workspace: Workspace,
    size: Size,
    private readonly settings: MotionSettings,
  ) {
    this.#fields = Array.from({ length: pyramidHeight(size) + 2 }, (_, level) =>
      createField(workspace, halved(size, level)),
    );
  }

  /** Finds where each block of `frame` is in `reference`. `exposure` leads from the reference's levels to the frame's. */
  estimate(frame: Pyramid, reference: Pyramid, exposure: Exposure, noiseVariance: number, result: Image): void {
    const { workspace, settings } = this;
    const fields = this.#fields;
    const top = fields.length - 2;
    const pair = (level: number): { frame: Image; reference: Image } & Exposure => ({
      frame: frame[level],
      reference: reference[level],
      ...invertExposure(exposure),
    });
    const penalty = (variance: number): number => MOTION.penalty.perVariance * variance + MOTION.penalty.least;

    for (let level = top; level >= 1; level--) {
      const variance = noiseVariance / 4 ** level;
      workspace.run(SEARCH, {
        ...pair(level),
        prior: fields[level + 1],
        result: fields[level],

        radius: level === top ? TOP_RADIUS : 1,
        penalty: penalty(variance),
        damping: MOTION.parabolaDamping * variance + 1e-3,
      });
    }
    const polished = settings.select ? fields[0] : result;
    const damping = MOTION.polishDamping.perVariance * noiseVariance + MOTION.polishDamping.least;
    workspace.run(POLISH, {
      ...pair(0),
      prior: fields[1],
      result: polished,
      side: settings.polishSide,

      damping,
    });
    if (!settings.select) return;
    workspace.run(SELECT, {
      ...pair(0),
      prior: polished,
      result,
      penalty: penalty(noiseVariance),
      nearest: MOTION.nearestRival,
    });
  }
}
