import { defineKernel } from '../../engine/kernel.js';
import directWgsl from './convolution-direct.wgsl';
import matrixWgsl from './convolution-matrix.wgsl';
import convolutionWgsl from './convolution.wgsl';

const [MATRIX, DIRECT] = [convolutionWgsl + matrixWgsl, convolutionWgsl + directWgsl];

/** How a layer reads its source: as the means of 2x2 cells, as it is, or with each cell repeated 2x2 times. */
export const READ = { pooled: 0, same: 1, enlarged: 2 } as const;

/** One WGSL invocation makes this many layers of four cells. */
const OUTPUT_GROUP = 16;

/**
 * A 3x3 convolution layer. Its input has the size of `result` and zeros around it: `source`, taken as `reading` says, plus
 * `skip` if it `joins`. `weights` has a row for each input layer of each tap, from the top left, and then the biases.
 * With `rectify`, results are held to 0..30. Inputs come in eights and outputs in sixteens.
 *
 * The cpu engine works in 16-bit lanes, so inputs must lie within 64 of zero, and weights within 8.
 */
export const CONVOLVE_LAYER = defineKernel({
  name: 'convolveLayer',
  parameters: {
    source: 'read',
    skip: 'read',
    weights: 'read',
    result: 'write',
    reading: 'constant',
    joins: 'constant',
    rectify: 'int',
  },
  extent: ({ result }) => ({ ...result, layers: 1 }),
  shader: ({ result }, device) => ({
    wgsl: device === 'hardware' ? MATRIX : DIRECT,
    tile: { width: 32, height: 8 },
    depth: result.layers / OUTPUT_GROUP,
  }),
  cpuTile: { width: 64, height: 24 },
});
