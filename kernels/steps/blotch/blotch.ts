import { defineKernel } from '../../engine/kernel.js';
import blotchWgsl from './blotch.wgsl';

/** In cells. Each offset also stands for its opposite, so that a slope comes through unchanged. */
// prettier-ignore
export const BLOTCH_OFFSETS = Float32Array.of(1, 0, 0, 1, 1, 1, -1, 1, 3, 0, 0, 3, 2, 2, -2, 2);

/**
 * Takes out noise that is too coarse for 8x8 blocks. The mean of each 4x4 cell of `source` moves
 * towards those around it, and the samples by as much, interpolated bilinearly. A neighbour's weight is the square of 1
 * less its squared distance over the first layer of `limits`, held to 0..1. The cell's own weight is the second layer.
 */
export const BLOTCH = defineKernel({
  name: 'smoothBlotches',
  parameters: { source: 'read', limits: 'read', result: 'write', layers: 'constant', offsets: 'table' },
  // Between the centres of four cells, all samples take their change from those four.
  extent: ({ limits }) => ({ width: limits.width + 1, height: limits.height + 1, layers: 1 }),
  shader: () => ({ wgsl: blotchWgsl, tile: { width: 16, height: 8 } }),
  cpuTile: { width: 128, height: 32 },
});
