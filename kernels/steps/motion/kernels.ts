import { defineKernel, tileOf } from '../../engine/kernel.js';
import fieldWgsl from './field.wgsl';
import lanczosWgsl from '../warp/lanczos.wgsl';
import overlapWgsl from '../warp/overlap.wgsl';
import polishWgsl from './polish.wgsl';
import searchWgsl from './search.wgsl';
import selectWgsl from './select.wgsl';
import warpWgsl from '../warp/warp.wgsl';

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

/** Long rows, which memory delivers fastest. */
const MATCHING_TILE = { width: 256, height: 2 };
const [SEARCH_WGSL, POLISH_WGSL, SELECT_WGSL] = [searchWgsl, polishWgsl, selectWgsl].map((wgsl) => wgsl + fieldWgsl);

/**
 * One level of the pyramid: matches blocks to whole samples, among the vectors of the level above
 * and within `radius`, from 1 to 4, of the best of them, then fits a parabola.
 * Each sample of distance from the neighbours' median costs `penalty`; `damping` flattens the parabola's answer.
 */
export const SEARCH = defineKernel({
  name: 'searchMotion',
  parameters: { ...MATCHING, radius: 'int', penalty: 'float', damping: 'float' },
  extent: ({ result }) => ({ ...result, layers: 1 }),
  shader: () => ({ wgsl: SEARCH_WGSL, tile: tileOf(1) }),
  cpuTile: MATCHING_TILE,
});

/** Doubles the median of the half-size level's vectors, and corrects it by one damped Lucas-Kanade step over a `side` of 8 or 16. */
export const POLISH = defineKernel({
  name: 'polishMotion',
  parameters: { ...MATCHING, side: 'constant', damping: 'float' },
  extent: ({ result }) => ({ ...result, layers: 1 }),
  shader: () => ({ wgsl: POLISH_WGSL, tile: tileOf(1) }),
  cpuTile: MATCHING_TILE,
});

/**
 * Gives each block the best of the median around it, its own vector and its four neighbours', which sharpens moving
 * edges. Costs are over 12x12 samples. Vectors closer to the median than `nearest` are not tried.
 */
export const SELECT = defineKernel({
  name: 'selectMotion',
  parameters: { ...MATCHING, penalty: 'float', nearest: 'float' },
  extent: ({ result }) => ({ ...result, layers: 1 }),
  shader: () => ({ wgsl: SELECT_WGSL, tile: tileOf(1) }),
  cpuTile: MATCHING_TILE,
});

/** `taps` has those of each phase, and `exposure` each layer's gain and offset. */
const WARPING = { source: 'read', field: 'read', result: 'write', taps: 'table', exposure: 'table' } as const;
const [WARP_WGSL, OVERLAP_WGSL] = [warpWgsl, overlapWgsl].map((wgsl) => wgsl + lanczosWgsl);

/**
 * Moves `source` along the field, block by block, and changes its exposure. `bilinear` says that the taps are those of
 * a straight line, for which the cpu engine has a short cut.
 */
export const WARP = defineKernel({
  name: 'warp',
  parameters: { ...WARPING, shiftX: 'constant', shiftY: 'constant', bilinear: 'int' },
  extent: ({ result }) => ({ ...result, layers: 1 }),
  shader: ({ shiftX, shiftY }) => ({
    wgsl: WARP_WGSL,
    tile: tileOf(Math.min(BLOCK >> shiftX, 4), Math.min(BLOCK >> shiftY, 4)),
  }),
  cpuTile: { width: 2048, height: 32 },
});

/** The same for one full-size layer, with blocks twice as wide that fade into each other by the 16 `fades`. */
export const WARP_OVERLAPPED = defineKernel({
  name: 'warpOverlapped',
  parameters: { ...WARPING, fades: 'table' },
  extent: ({ result }) => result,
  shader: () => ({ wgsl: OVERLAP_WGSL, tile: tileOf(4) }),
  cpuTile: { width: 512, height: 64 },
});
