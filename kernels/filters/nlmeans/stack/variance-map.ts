import type { Image } from '../../../engine/image.js';
import { perSampleKernel } from '../../../engine/kernel.js';
import type { Workspace } from '../../../engine/workspace.js';
import type { Size } from '../../../picture/picture.js';
import nearestWgsl from './nearest.wgsl';
import residualWgsl from './residual.wgsl';
import { RICIAN_PARAMETERS, type RicianArguments } from './rician.js';
import smoothWgsl from './smooth.wgsl';

/** The map has one figure for each cell of this side. */
export const CELL = 4;
/** How far from a sample the map looks: within its cell, two cells of smoothing, the search, the patch and its mean. */
export const MAP_REACH = CELL + 2 * CELL + 3 + 2 + 2;

const IMAGES = { source: 'read', result: 'write' } as const;
const RESIDUAL = perSampleKernel('varianceResidual', residualWgsl, IMAGES);
const NEAREST = perSampleKernel('varianceNearest', nearestWgsl, IMAGES);
const SMOOTH = perSampleKernel('varianceSmooth', smoothWgsl, { ...IMAGES, estimates: 'read', ...RICIAN_PARAMETERS });

/** Returns a function that gives the noise variance of each cell of an image. */
export function localVariance(
  workspace: Workspace,
  size: Size,
  layers: number,
  rician: RicianArguments,
): (source: Image) => Image {
  const cells = { width: Math.ceil(size.width / CELL), height: Math.ceil(size.height / CELL) };
  const [residual, estimates, map] = [size, cells, cells].map((shape) => workspace.createImage(shape, layers));
  return (source) => {
    workspace.run(RESIDUAL, { source, result: residual });
    workspace.run(NEAREST, { source: residual, result: estimates });
    workspace.run(SMOOTH, { source, estimates, result: map, ...rician });
    return map;
  };
}

/** The same for noise that is even over the picture, whose map is all ones. */
export function evenVariance(workspace: Workspace, layers: number): () => Image {
  const map = workspace.createImage({ width: 1, height: 1 }, layers, new Float32Array(layers).fill(1));
  return () => map;
}
