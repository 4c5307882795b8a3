import { defineKernel, tileOf } from '../../engine/kernel.js';
import { BLOCK } from '../motion/kernels.js';
import lanczosWgsl from './lanczos.wgsl';
import overlapWgsl from './overlap.wgsl';
import warpWgsl from './warp.wgsl';

/** The warp places blocks to one part in this many of a sample. */
export const PHASES = 32;
export const TAPS = 6;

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

/** The same for one full-size layer, with blocks twice as wide that fade into each other by the 16 `fades`,
 * of which the outer two at each end must be 0. */
export const WARP_OVERLAPPED = defineKernel({
  name: 'warpOverlapped',
  parameters: { ...WARPING, fades: 'table' },
  extent: ({ result }) => result,
  shader: () => ({ wgsl: OVERLAP_WGSL, tile: tileOf(4) }),
  cpuTile: { width: 512, height: 64 },
});
