// The network works at half size, on cells of six channels: four samples of luma, U and V.
import { defineKernel, tileOf } from '../../engine/kernel.js';
import correctWgsl from './correct.wgsl';
import describeWgsl from './describe.wgsl';
import foldWgsl from './fold.wgsl';

export const CHANNELS = 6;
/** The stages of a frame that the network is shown. See `DESCRIBE`. */
export const STAGES = 6;
export const CLUES = 48;

const CPU_TILE = { width: 512, height: 8 };

/**
 * Makes cells of a picture, from their row `top` on. U and V are the means of what lies under the cell's four pixels, or
 * 0 without `hasChroma`.
 */
export const FOLD = defineKernel({
  name: 'foldPicture',
  parameters: {
    luma: 'read',
    chroma: 'read',
    result: 'write',
    top: 'int',
    shiftX: 'int',
    shiftY: 'int',
    hasChroma: 'int',
  },
  extent: ({ result }) => ({ ...result, layers: 1 }),
  shader: () => ({ wgsl: foldWgsl, tile: tileOf(1) }),
  cpuTile: CPU_TILE,
});

/**
 * Makes the network's `CLUES` for each cell, from row `top` on. `stages` has the filtered frame, the frame fused with
 * past and future, that fused with its past alone, the noisy frame, and the filtered frames before and after, each folded.
 *
 * - 6 are the filtered frame less its mean over 3x3 cells, and 18 are each of the next three stages less the one before it.
 * - 12 are each neighbour less the filtered frame.
 * - 4 are roots of variances: the one left by the recursion, and what the Wiener step took to be in luma and in U.
 * - 6 are the `figures`, which are the same everywhere.
 * - 1 is the brightness, and 1 says how near black (positive) or white (negative) is, which clip the noise on one side.
 *
 * Levels are counted in `lumaUnit` or `chromaUnit`. All but the noisy frame's are also divided by the share of the noise
 * that is left, taken from clue 36, so that a still and a well fused frame look alike. Large clues are compressed to stay
 * under 60.
 */
export const DESCRIBE = defineKernel({
  name: 'describeCells',
  parameters: {
    stages: 'read',
    lumaState: 'read',
    chromaState: 'read',
    result: 'write',
    top: 'int',
    shiftX: 'int',
    shiftY: 'int',
    lumaUnit: 'float',
    chromaUnit: 'float',
    figures: 'table',
  },
  extent: ({ result }) => ({ ...result, layers: 1 }),
  shader: () => ({ wgsl: describeWgsl, tile: tileOf(1) }),
  cpuTile: CPU_TILE,
});

/**
 * Writes `rows` rows of `source`, from `firstRow` on, each sample with the correction of its cell and channel. In `unit`s,
 * and times the share of the noise that is left, that is the five differences among the `clues`, each times a gate
 * among the `answers`, plus a residual. It fades where the filters have changed nothing in the cell, so a flat or a clean
 * picture gets none. `top` is the cells' first row.
 */
export const CORRECT = defineKernel({
  name: 'correctPicture',
  parameters: {
    source: 'read',
    clues: 'read',
    answers: 'read',
    result: 'write',
    top: 'int',
    firstRow: 'int',
    rows: 'int',
    shiftX: 'int',
    shiftY: 'int',
    unit: 'float',
  },
  extent: ({ result, rows }) => ({ ...result, height: rows }),
  shader: () => ({ wgsl: correctWgsl, tile: tileOf(1) }),
  cpuTile: CPU_TILE,
});
