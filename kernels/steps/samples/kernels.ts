import type { Image } from '../../engine/image.js';
import { defineKernel, tileOf } from '../../engine/kernel.js';
import { packedLayout } from '../../engine/packed.js';
import type { Surface } from '../../engine/surface.js';
import type { Workspace } from '../../engine/workspace.js';
import { depthScale, type PictureFormat } from '../../picture/picture.js';
import packWgsl from './pack.wgsl';
import unpackWgsl from './unpack.wgsl';

/** Whole rows, since these kernels only stream through memory. */
const ROWS = { width: 1 << 14, height: 16 };

/** `start` and `planeWords` place the image's first layer, and each next one, among the packed words. */
const PLACE = { start: 'int', planeWords: 'int', sampleBytes: 'constant' } as const;

const UNPACK = defineKernel({
  name: 'unpack',
  parameters: { words: 'readWords', result: 'write', ...PLACE, scale: 'float' },
  extent: ({ result }) => result,
  shader: () => ({ wgsl: unpackWgsl, tile: tileOf(4, 1) }),
  cpuTile: ROWS,
});

const PACK = defineKernel({
  name: 'pack',
  parameters: { source: 'read', words: 'writeWords', ...PLACE, scale: 'float', peak: 'float', dither: 'float' },
  extent: ({ source }) => source,
  shader: ({ sampleBytes }) => ({ wgsl: packWgsl, tile: tileOf(4 / sampleBytes, 1) }),
  cpuTile: ROWS,
});

function place(format: PictureFormat, group: number): Record<keyof typeof PLACE, number> {
  const { starts, size } = packedLayout(format);
  const planeBytes = (starts[group + 1] ?? size) - starts[group];
  return { start: starts[group] / 4, planeWords: planeBytes / 4, sampleBytes: format.depth > 8 ? 2 : 1 };
}

/** Turns integer samples into floats in 8-bit units. */
export function unpack(workspace: Workspace, words: Image, { format, images }: Surface): void {
  images.forEach((result, group) => {
    workspace.run(UNPACK, { words, result, ...place(format, group), scale: 1 / depthScale(format) });
  });
}

/** Seven eighths of a step still leave no band to see, and add a quarter less error than a whole one. */
const DITHER = 0.875;

/**
 * Rounds floats to integer samples. Dither is a fixed 4x4 ordered pattern of just under half a step either way:
 * whole values stay as they are, and a still picture stays still for the encoder.
 */
export function pack(workspace: Workspace, { format, images }: Surface, words: Image, dither: boolean): void {
  const levels = {
    scale: depthScale(format),
    peak: 2 ** format.depth - 1,
    dither: dither && format.depth === 8 ? DITHER : 0,
  };
  images.forEach((source, group) => workspace.run(PACK, { source, words, ...place(format, group), ...levels }));
}
