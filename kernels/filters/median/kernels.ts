import { defineKernel, perSampleKernel, tileOf, type Kernel } from '../../engine/kernel.js';
import type { Size } from '../../picture/picture.js';
import { BORDER_PARAMETERS, withBorders } from '../../steps/border/border.js';
import countsWgsl from './counts.wgsl';
import levelWgsl from './level.wgsl';
import { networkWgsl, type Network } from './network.js';
import refineWgsl from './refine.wgsl';
import tileWgsl from './tile.wgsl';

const IMAGES = { source: 'read', result: 'write', ...BORDER_PARAMETERS } as const;
const NETWORK_PARAMETERS = { ...IMAGES, transposed: 'int' } as const;

/** Runs a network that takes the samples under a `tile` of windows, row by row, and gives a result for each. */
export function networkKernel(network: Network, window: Size, tile: Size): Kernel<typeof NETWORK_PARAMETERS> {
  const wgsl = [
    withBorders(tileWgsl, 'source'),
    `const TILE = vec2i(${tile.width}, ${tile.height});`,
    `const WINDOW = vec2i(${window.width}, ${window.height});`,
    networkWgsl('select_ranks', network),
  ].join('\n');
  return {
    name: 'medianNetwork',
    parameters: NETWORK_PARAMETERS,
    extent: ({ result }) => result,
    shader: ({ transposed }) => ({
      wgsl,
      tile: transposed ? tileOf(tile.height, tile.width) : tileOf(tile.width, tile.height),
    }),
  };
}

/** `rank` counts from 0 at the least sample of the window. `extraBits` is the depth less 8. */
const COUNTING_PARAMETERS = { ...IMAGES, size: 'int', rank: 'int', extraBits: 'int' } as const;
const COUNTS_SHADER = { wgsl: withBorders(countsWgsl + levelWgsl, 'source'), tile: { width: 64, height: 32 } };

export const COUNTS = defineKernel({
  name: 'medianCounts',
  parameters: COUNTING_PARAMETERS,
  extent: ({ result }) => result,
  shader: () => COUNTS_SHADER,
});

export const REFINE = perSampleKernel(
  'medianRefine',
  withBorders(refineWgsl + levelWgsl, 'source'),
  COUNTING_PARAMETERS,
);
