import type { Image } from '../../engine/image.js';
import { defineKernel, tileOf } from '../../engine/kernel.js';
import type { Surface } from '../../engine/surface.js';
import type { Workspace } from '../../engine/workspace.js';
import { chromaShift } from '../../picture/picture.js';
import blendWgsl from './blend.wgsl';
import mixWgsl from './mix.wgsl';
import shrinkWgsl from './shrink.wgsl';

const CPU_TILE = { width: 2048, height: 16 };

/** Averages cells of 2^shiftX by 2^shiftY samples. With no shift it is a copy. */
export const SHRINK = defineKernel({
  name: 'shrink',
  parameters: { source: 'read', result: 'write', shiftX: 'constant', shiftY: 'constant' },
  extent: ({ result }) => result,
  shader: () => ({ wgsl: shrinkWgsl, tile: tileOf(1) }),
  cpuTile: CPU_TILE,
});

/** Multiplies each pixel's three values by a 3x3 matrix, given row by row. Subsampled planes are repeated. */
export const MIX = defineKernel({
  name: 'mixPlanes',
  parameters: { first: 'read', others: 'read', result: 'write', shiftX: 'int', shiftY: 'int', weights: 'table' },
  extent: ({ result }) => ({ ...result, layers: 1 }),
  shader: () => ({ wgsl: mixWgsl, tile: tileOf(1) }),
  cpuTile: CPU_TILE,
});

/** Moves `result` this `share` of the way to `source`. */
export const BLEND = defineKernel({
  name: 'blend',
  parameters: { source: 'read', result: 'write', share: 'float' },
  extent: ({ result }) => result,
  shader: () => ({ wgsl: blendWgsl, tile: tileOf(1) }),
  cpuTile: CPU_TILE,
});

export function copyImage(workspace: Workspace, source: Image, result: Image): void {
  workspace.run(SHRINK, { source, result, shiftX: 0, shiftY: 0 });
}

export function copySurface(workspace: Workspace, source: Surface, result: Surface): void {
  source.images.forEach((image, group) => copyImage(workspace, image, result.images[group]));
}

/** Fills the three full-size layers of `result` from a colour surface. */
export function mixPlanes(workspace: Workspace, source: Surface, weights: Float32Array, result: Image): void {
  const [first, others] = source.images;
  const { x: shiftX, y: shiftY } = chromaShift(source.format);
  workspace.run(MIX, { first, others, result, shiftX, shiftY, weights });
}
