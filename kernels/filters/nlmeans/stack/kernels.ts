import { defineKernel, perSampleKernel, tileOf, type Kernel } from '../../../engine/kernel.js';
import falloffWgsl from '../falloff.wgsl';
import { registerBlock } from '../kernel.js';
import registersWgsl from '../registers.wgsl';
import workgroupWgsl from '../workgroup.wgsl';
import distanceWgsl from './distance.wgsl';
import meanWgsl from './mean.wgsl';
import { RICIAN_PARAMETERS } from './rician.js';
import { shapiroWgsl } from './shapiro.js';
import shapiroMain from './shapiro.wgsl';
import sumsWgsl from './sums.wgsl';
import varianceWgsl from './variance.wgsl';

const NOISE = { map: 'read', variances: 'table', ...RICIAN_PARAMETERS } as const;

/**
 * A pass adds some of one frame's candidates to `sums`, which it clears first if it `opens`. `guide` has `channels`
 * layers for each frame. Patches are `span` frames deep; `frameLayers` says where those of the centre start, then
 * those of the candidates. The rest is as in ../kernel.ts.
 */
const SEARCH = {
  guide: 'read',
  sums: 'write',
  channels: 'constant',
  span: 'constant',
  half: 'constant',
  radius: 'int',
  firstOffset: 'int',
  offsets: 'int',
  opens: 'int',
  frameLayers: 'table',
  ...NOISE,
} as const;

const [REGISTERS, WORKGROUP] = [registersWgsl, workgroupWgsl].map(
  (main) => main + distanceWgsl + falloffWgsl + sumsWgsl + varianceWgsl,
);

export const STACK_MEANS = defineKernel({
  name: 'stackMeans',
  parameters: { ...SEARCH, exponential: 'constant', scale: 'float', floor: 'float' },
  extent: ({ sums }) => ({ ...sums, layers: 1 }),
  shader: ({ half }, device) =>
    device === 'hardware'
      ? { wgsl: WORKGROUP, tile: tileOf(2) }
      : { wgsl: REGISTERS, tile: tileOf(registerBlock(half)) },
});

/** For one channel, and patches of `count` samples. */
export function shapiroKernel(count: number): Kernel<typeof SEARCH> {
  const shader = { wgsl: shapiroMain + sumsWgsl + varianceWgsl + shapiroWgsl(count), tile: tileOf(1) };
  return {
    name: 'shapiroMeans',
    parameters: SEARCH,
    extent: ({ sums }) => ({ ...sums, layers: 1 }),
    shader: () => shader,
  };
}

/** `testedSums` are those of the Shapiro-Wilk passes, if the candidates were `tested`. */
export const STACK_MEAN = perSampleKernel('stackMean', meanWgsl + varianceWgsl, {
  sums: 'read',
  testedSums: 'read',
  result: 'write',
  tested: 'int',
  ...NOISE,
});
