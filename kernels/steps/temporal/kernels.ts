import { defineKernel, tileOf } from '../../engine/kernel.js';
import fuseWgsl from './fuse.wgsl';
import gainWgsl from './gain.wgsl';
import residualWgsl from './residual.wgsl';

/** Variances are kept for cells of this side. They come from wider windows anyway, so a finer grid only costs time. */
export const CELL = 4;

/** The layers of the recursion's cell image. Variances in the first three are relative to the noise's. */
export const STATE = {
  /** What is left of the noise, and of errors of prediction, in the fused frame. */
  variance: 0,
  /** The share of the new frame in it. */
  gain: 1,
  /** How much the picture itself was seen to change. */
  change: 2,
  /** The rest is what the spatial filters should take the noise to be, in 8-bit units squared. This is for NLMeans. */
  means: 3,
  /** The two `limits` of `BLOTCH`. */
  blotch: 4,
  /** From here on, two for each plane: the `variance` of `WIENER`. */
  wiener: 6,
} as const;

/**
 * Compares `frame` with its `prediction`. For each cell, `result` gets four figures over the noise variance: the mean
 * squared difference, that of its 3x3 means, the variance of the frame, and that of the prediction. Each plane then has
 * its noise variance, from `curves` at the `brightness` times `places`, and its lean: the mean difference, in sigmas.
 */
export const RESIDUAL = defineKernel({
  name: 'measureResidual',
  parameters: {
    frame: 'read',
    prediction: 'read',
    brightness: 'read',
    result: 'write',
    shiftX: 'int',
    shiftY: 'int',
    curves: 'table',
    places: 'table',
  },
  extent: ({ result }) => ({ ...result, layers: 1 }),
  shader: () => ({ wgsl: residualWgsl, tile: tileOf(1) }),
  cpuTile: { width: 512, height: 8 },
});

/**
 * The Kalman step of each cell, from `residuals` to a `STATE`. The variance of the prediction is the `previous` one,
 * followed along `field`. That of the frame is 1, or the first layer of `own` if `useOwn`.
 *
 * The ten layers of `advice` scale, for each 8x8 block of luma: the fine and the coarse threshold, the change, the drift,
 * the carry, and then the variance that is left, into that for NLMeans, the two for the Wiener step, and the blotches'
 * range. The last scales the weight that a cell has against blotches.
 */
export const GAIN = defineKernel({
  name: 'updateGain',
  parameters: {
    residuals: 'read',
    previous: 'read',
    field: 'read',
    own: 'read',
    luma: 'read',
    advice: 'read',
    result: 'write',
    shiftX: 'int',
    shiftY: 'int',
    useOwn: 'int',
    /** Scales the noise variance. */
    level: 'float',
    /** Change is what each residual has above its threshold times the expected variance, times its weight. */
    fineWeight: 'float',
    fineThreshold: 'float',
    coarseWeight: 'float',
    coarseThreshold: 'float',
    /** The share of the change in `luma` that counts here. */
    lumaShare: 'float',
    /** Change that is assumed without being seen. */
    drift: 'float',
    /** The share of the change that stays in the variance. */
    carry: 'float',
    /** 1, or 0 for a frame whose noise has been counted already. */
    novelty: 'float',
    /** The share of the noise that averaging cannot remove. */
    floor: 'float',
  },
  extent: ({ result }) => ({ ...result, layers: 1 }),
  shader: () => ({ wgsl: gainWgsl, tile: tileOf(1) }),
  cpuTile: { width: 512, height: 8 },
});

/** Moves the prediction in `result` towards `frame`, by the cells' gains interpolated bilinearly. */
export const FUSE = defineKernel({
  name: 'fuse',
  parameters: { frame: 'read', gains: 'read', result: 'write' },
  extent: ({ result }) => result,
  shader: () => ({ wgsl: fuseWgsl, tile: tileOf(CELL) }),
  cpuTile: { width: 2048, height: 32 },
});
