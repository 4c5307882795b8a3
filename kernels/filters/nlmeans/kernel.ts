import { defineKernel, MAX_LOOP_TURNS, tileOf, type DeviceKind } from '../../engine/kernel.js';
import falloffWgsl from './falloff.wgsl';
import registersWgsl from './registers.wgsl';
import weightWgsl from './weight.wgsl';
import workgroupWgsl from './workgroup.wgsl';

const REGISTERS = registersWgsl + weightWgsl + falloffWgsl;
const WORKGROUP = workgroupWgsl + weightWgsl + falloffWgsl;

export function registerBlock(half: number): number {
  return Math.min(Math.max(2 * half + 2, 4), 16);
}

/** How many offsets one pass may take. */
export function offsetsPerPass(device: DeviceKind, half: number, layers: number): number {
  if (device === 'cpu') return Infinity;
  const block = registerBlock(half);
  const turnsPerOffset = (layers + 2) * ((block + 2 * half) ** 2 + block ** 2);
  return Math.max(Math.floor(MAX_LOOP_TURNS / turnsPerOffset), 1);
}

/**
 * Weighs some of one frame's candidates: those at `offsets` offsets from `firstOffset` on, counted row by row through
 * the search window. Patches of `guide` are compared with those of `otherGuide`, and values come from `other`.
 * Sums start at zero if the pass `opens`, else at `carried`. `result` gets the means if it `closes`, else the sums.
 */
export const NLMEANS = defineKernel({
  name: 'nlmeans',
  parameters: {
    guide: 'read',
    otherGuide: 'read',
    other: 'read',
    carried: 'read',
    result: 'write',
    layers: 'constant',
    radius: 'constant',
    half: 'constant',
    exponential: 'constant',
    firstOffset: 'int',
    offsets: 'int',
    opens: 'int',
    closes: 'int',
    /** Turns a patch's sum of squared differences into the weight's argument. */
    scale: 'float',
    /** What noise alone adds to that argument. The exponential weight takes it off. */
    floor: 'float',
  },
  extent: ({ guide }) => ({ ...guide, layers: 1 }),
  shader: ({ half }, device) =>
    device === 'hardware'
      ? { wgsl: WORKGROUP, tile: tileOf(2) }
      : { wgsl: REGISTERS, tile: tileOf(registerBlock(half)) },
  cpuTile: { width: 128, height: 64 },
});

/** The widest search and patch that `NLMEANS_OF_BYTES` takes. Wider ones would leave its 16 bits too coarse. */
export const MAX_SIDE_FOR_BYTES = 11;

/** The same as `NLMEANS`, twice as fast, for one whole frame of whole 8-bit samples that are their own guide, with bisquare weights. */
export const NLMEANS_OF_BYTES = defineKernel({
  name: 'nlmeansOfBytes',
  parameters: {
    guide: 'read',
    other: 'read',
    carried: 'read',
    result: 'write',
    radius: 'int',
    half: 'int',
    opens: 'int',
    closes: 'int',
    scale: 'float',
  },
  extent: ({ guide }) => guide,
  cpuTile: { width: 640, height: 48 },
});
