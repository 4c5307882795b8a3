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
  /** From here on, for each plane: the variance that is left, in 8-bit units squared. */
  remaining: 3,
} as const;

/**
 * Compares `frame` with its `prediction`. For each cell, `result` gets the mean squared difference, and that of its
 * 3x3 means, both over the noise variance; then each plane's noise variance, read from `curves` at the `brightness`.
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
  },
  extent: ({ result }) => ({ ...result, layers: 1 }),
  shader: () => ({ wgsl: residualWgsl, tile: tileOf(1) }),
  cpuTile: { width: 512, height: 8 },
});

/**
 * The Kalman step of each cell, from `residuals` to a `STATE`. The variance of the prediction is the `previous` one,
 * followed along `field`. That of the frame is 1, or the first layer of `own` if `useOwn`.
 */
export const GAIN = defineKernel({
  name: 'updateGain',
  parameters: {
    residuals: 'read',
    previous: 'read',
    field: 'read',
    own: 'read',
    luma: 'read',
    result: 'write',
    shiftX: 'int',
    shiftY: 'int',
    useOwn: 'int',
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
