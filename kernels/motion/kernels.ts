import { defineKernel, tileOf } from '../engine/kernel.js';
import fieldWgsl from './field.wgsl';
import polishWgsl from './polish.wgsl';
import searchWgsl from './search.wgsl';
import selectWgsl from './select.wgsl';
import warpWgsl from './warp.wgsl';

/** A motion field has a vector for each block of this side: two layers, x and y, from a block to its match. */
export const BLOCK = 8;
/** The warp places blocks to one part in this many of a sample. */
export const PHASES = 32;
export const TAPS = 6;

/**
 * What the three matching kernels share. `frame` is matched, as `gain * frame + offset`, against `reference`, starting
 * from the vectors in `prior`. A cost is a mean squared difference.
 */
const MATCHING = {
  frame: 'read',
  reference: 'read',
  prior: 'read',
  result: 'write',
  gain: 'float',
  offset: 'float',
} as const;

const MATCHING_TILE = { width: 32, height: 4 };
const [SEARCH_WGSL, POLISH_WGSL, SELECT_WGSL] = [searchWgsl, polishWgsl, selectWgsl].map((wgsl) => wgsl + fieldWgsl);

/**
 * One level of the pyramid: matches blocks to whole samples, among the vectors of the level above
 * and within `radius` of the best of them, then fits a parabola.
 * Each sample of distance from the neighbours' median costs `penalty`; `damping` flattens the parabola's answer.
 */
export const SEARCH = defineKernel({
  name: 'searchMotion',
  parameters: { ...MATCHING, radius: 'int', penalty: 'float', damping: 'float' },
  extent: ({ result }) => ({ ...result, layers: 1 }),
  shader: () => ({ wgsl: SEARCH_WGSL, tile: tileOf(1) }),
  cpuTile: MATCHING_TILE,
});

/** Doubles the median of the half-size level's vectors, and corrects it by one damped Lucas-Kanade step. */
export const POLISH = defineKernel({
  name: 'polishMotion',
  parameters: { ...MATCHING, side: 'constant', damping: 'float' },
  extent: ({ result }) => ({ ...result, layers: 1 }),
  shader: () => ({ wgsl: POLISH_WGSL, tile: tileOf(1) }),
  cpuTile: MATCHING_TILE,
});

/**
 * Gives each block the best of the median around it, its own vector and its four neighbours', which sharpens moving
 * edges. Vectors closer to the median than `nearest` are not tried.
 */
export const SELECT = defineKernel({
  name: 'selectMotion',
  parameters: { ...MATCHING, side: 'constant', penalty: 'float', nearest: 'float' },
  extent: ({ result }) => ({ ...result, layers: 1 }),
  shader: () => ({ wgsl: SELECT_WGSL, tile: tileOf(1) }),
  cpuTile: MATCHING_TILE,
});

/**
 * Moves `source` along the field, block by block, with the `taps` of each phase, then applies each layer's gain and
 * offset from `exposure`. If `overlapped`, blocks are twice as wide and fade into each other: `fades` has a weight for
 * each of 16 columns, then for each of 16 rows.
 */
export const WARP = defineKernel({
  name: 'warp',
  parameters: {
    source: 'read',
    field: 'read',
    result: 'write',
    shiftX: 'constant',
    shiftY: 'constant',
    overlapped: 'constant',
    taps: 'table',
    fades: 'table',
    exposure: 'table',
  },
  // Overlapped cells start half a block early.
  extent: ({ result }) => ({ width: result.width + BLOCK / 2, height: result.height + BLOCK / 2, layers: 1 }),
  shader: ({ shiftX, shiftY }) => ({
    wgsl: warpWgsl,
    tile: tileOf(Math.min(BLOCK >> shiftX, 4), Math.min(BLOCK >> shiftY, 4)),
  }),
  cpuTile: { width: 256, height: 64 },
});
