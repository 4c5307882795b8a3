import type { Image } from '../engine/image.js';
import { defineKernel } from '../engine/kernel.js';
import type { Workspace } from '../engine/workspace.js';
import directWgsl from './steered-direct.wgsl';
import { TILE_HEIGHT, TILE_WIDTH } from './steered-tile.js';
import tiledWgsl from './steered-tiled.wgsl';
import steeredWgsl from './steered.wgsl';

/** Half of a search window's offsets. Each also stands for its opposite, and none points up. */
export type SearchPattern = readonly (readonly [x: number, y: number])[];

const [TILED, DIRECT] = [steeredWgsl + tiledWgsl, steeredWgsl + directWgsl];

/**
 * NLMeans with 5x5 patches over a sparse pattern of `pairs` offsets, none longer than `reach`. A patch's distance sums
 * the squared differences of the `layers` of `source`, and of `guide` if there are two, each times its entry in
 * `shares`. It is then divided by the cell's `variance`, so the filter works hard only where history has failed.
 * No candidate comes from the previous output: the recursion has used that frame, and using it twice lowers PSNR.
 * The weight is the square of `bias` less that, held to 0..1.
 */
export const STEERED = defineKernel({
  name: 'steeredMeans',
  parameters: {
    source: 'read',
    guide: 'read',
    variance: 'read',
    result: 'write',
    layers: 'constant',
    reach: 'constant',
    pairs: 'int',
    bias: 'float',
    offsets: 'table',
    shares: 'table',
  },
  extent: ({ result }) => ({ ...result, layers: 1 }),
  shader: (_, device) => ({ wgsl: device === 'hardware' ? TILED : DIRECT, tile: { width: 32, height: 16 } }),
  cpuTile: { width: TILE_WIDTH, height: TILE_HEIGHT },
});

/** The same on the cpu engine in 16-bit lanes: half as fast again, and precise enough for a result of 8 bits. */
export const STEERED_OF_BYTES = defineKernel({ ...STEERED, name: 'steeredMeansOfBytes', shader: undefined });

const PATCH_AREA = 25;

/**
 * In units of the distance between two noisy copies of a patch: the weight is 1 up to `floor`, and 0 from `width`
 * past it. Chroma is smooth and leans on luma to find its edges, so its weights can be far more lenient.
 */
export const STEERING = {
  luma: { floor: 1, width: 1.6 },
  chroma: { floor: 1, width: 5 },
  /** How much luma's differences count in chroma's distances. */
  lumaShare: 0.3,
  /** Distances scatter more under coarse noise, so the width grows by this power of its coarseness. */
  coarsenessPower: 0.5,
};

/** Keeps the planes' shares finite where one has no noise. */
const LEAST_VARIANCE = 1e-3;

export interface SteeredImages {
  readonly source: Image;
  /** Luma at the size of `source`. */
  readonly guide: Image;
  readonly variance: Image;
  readonly result: Image;
}

/** Filters luma, or both chroma planes with one set of weights. `variances` has every plane's; `depth` is the picture's. */
export function applySteeredMeans(
  workspace: Workspace,
  images: SteeredImages,
  noise: { readonly variances: readonly number[]; readonly coarseness: number },
  pattern: SearchPattern,
  depth: number,
): void {
  const { layers } = images.source;
  const { floor, width } = layers === 1 ? STEERING.luma : STEERING.chroma;
  const slope = 1 / (width * noise.coarseness ** STEERING.coarsenessPower);
  const [luma, u, v] = noise.variances.map((variance) => variance + LEAST_VARIANCE);
  const shares = layers === 1 ? [1 / 2] : [1 / 4, u / v / 4, (STEERING.lumaShare * u) / luma];
  workspace.run(depth === 8 && workspace.kind === 'cpu' ? STEERED_OF_BYTES : STEERED, {
    ...images,
    layers,
    reach: Math.max(...pattern.flat().map(Math.abs)),
    pairs: pattern.length,
    bias: 1 + floor * slope,
    offsets: Float32Array.from(pattern.flat()),
    shares: Float32Array.from(shares, (share) => (share * slope) / PATCH_AREA),
  });
}
