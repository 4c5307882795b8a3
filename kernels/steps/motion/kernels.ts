import { defineKernel, tileOf } from '../../engine/kernel.js';
import fieldWgsl from './field.wgsl';
import polishWgsl from './polish.wgsl';
import searchWgsl from './search.wgsl';
import selectWgsl from './select.wgsl';

/** A motion field has a vector for each block of this side: two layers, x and y, from a block to its match. */
export const BLOCK = 8;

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
