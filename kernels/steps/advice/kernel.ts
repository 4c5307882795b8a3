import { defineKernel, tileOf } from '../../engine/kernel.js';
import adviceWgsl from './advice.wgsl';

/** The factors that a block gets for luma, and again for chroma. `GAIN` says what each one scales. */
export const FACTORS = 10;
/** The last of them are for the spatial filters. */
export const SPATIAL_FACTORS = 5;
/** After both sets come four figures that the network keeps for itself, and the running mean of luma's lean. */
export const ADVICE_LAYERS = 2 * FACTORS + 5;

/**
 * Runs a small network for each 8x8 block. It is shown the `RESIDUAL`s of `luma` and of `chroma`, as means over the
 * block and over the 3x3 blocks around it; how bright the block is and how it moves; the variance of its prediction,
 * which is `previous` followed along `field`; and what it kept in `memory`. The clues' order is that of advice.wgsl.
 *
 * With `fresh`, there is no past. With `useOwn`, the frame is itself an estimate: `own` has its variance, and `memory`
 * is its own advice, which needs no following. `weights` has the three layers, of 32, 24 and 24 outputs.
 */
export const ADVISE = defineKernel({
  name: 'advise',
  parameters: {
    luma: 'read',
    chroma: 'read',
    brightness: 'read',
    field: 'read',
    previous: 'read',
    own: 'read',
    memory: 'read',
    result: 'write',
    shiftX: 'int',
    shiftY: 'int',
    hasChroma: 'int',
    fresh: 'int',
    useOwn: 'int',
    weights: 'table',
  },
  extent: ({ result }) => ({ ...result, layers: 1 }),
  shader: () => ({ wgsl: adviceWgsl, tile: tileOf(1) }),
  cpuTile: { width: 64, height: 12 },
});
