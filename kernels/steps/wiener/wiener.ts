import type { Image } from '../../engine/image.js';
import { defineKernel } from '../../engine/kernel.js';
import type { Workspace } from '../../engine/workspace.js';
import type { PlaneNoise } from '../noise/model.js';
import wienerWgsl from './wiener.wgsl';

/**
 * Shrinks the 8x8 DCT blocks of `source`, 4 samples apart, by the gain p^2 / (p^2 + noise), where p is the `pilot`'s
 * coefficient, and adds them up under a window. The noise has a coarse and a fine part, each the block's mean of
 * a layer of `variance` times 64 entries of `spectra`; so each layer of `source` has two of both.
 * What a gain takes away is replaced by a share of p: the gain times `pilotSlope`, up to `pilotShare`. A block's
 * mean is the pilot's.
 * The grid starts `shift` samples early. `result` is moved `share` of the way to the outcome.
 */
export const WIENER = defineKernel({
  name: 'wiener',
  parameters: {
    source: 'read',
    pilot: 'read',
    variance: 'read',
    result: 'write',
    shift: 'int',
    share: 'float',
    pilotShare: 'float',
    pilotSlope: 'float',
    spectra: 'table',
    fades: 'table',
  },
  extent: ({ result, shift }) => ({
    width: result.width + shift,
    height: result.height + shift,
    layers: result.layers,
  }),
  shader: () => ({ wgsl: wienerWgsl, tile: { width: 28, height: 28 } }),
  cpuTile: { width: 256, height: 96 },
});

/** The same on the cpu engine in 16-bit lanes, whose rounding adds a tenth of a level. `pilotSlope` must be whole. */
export const WIENER_OF_BYTES = defineKernel({
  ...WIENER,
  name: 'wienerOfBytes',
  shader: undefined,
  // With its rim, this is eight vectors of blocks.
  cpuTile: { width: 248, height: 96 },
});

/** Found by PSNR, like the recursion's. The pilot keeps some coarse noise and loses some fine detail, which these offset. */
export const SHRINKAGE = {
  /** Scales the noise, for luma and for chroma. */
  strength: [1, 1.4],
  /** Sharpens the spectrum's contrast. */
  spectrumPower: 1.2,
  /** The noise's scale falls by this for each step in frequency past the fourth. */
  tilt: 0.05,
  /** More keeps faint texture and loses a little under strong white noise. */
  pilotShare: 0.55,
  /** Far below the noise, what the pilot has is only noise that NLMeans left, and flat areas would show it. */
  pilotSlope: 4,
};

/** A sine window, scaled so that blocks 4 apart add up to 1. */
export const FADES = Float32Array.from({ length: 8 }, (_, i) => {
  const height = (at: number): number => Math.abs(Math.sin((Math.PI * (at + 0.5)) / 8));
  return height(i) / (height(i) + height(i + 4));
});

const RADII = Float32Array.from({ length: 64 }, (_, k) => Math.hypot(k >> 3, k & 7));
/** Each coefficient's share in the coarse part. The recursion leaves more of some frequencies than of others. */
const COARSE_SHARES = RADII.map((radius) => Math.exp(-((radius / 3) ** 2)));

export interface WienerImages {
  readonly source: Image;
  readonly pilot: Image;
  readonly variance: Image;
  readonly result: Image;
}

/**
 * Filters luma, or both chroma planes. A second of the `grids` lies diagonally between the blocks of the first.
 * `mayRound` allows the cpu engine its 16-bit lanes.
 */
export function applyWiener(
  workspace: Workspace,
  images: WienerImages,
  noise: readonly PlaneNoise[],
  grids: 1 | 2,
  mayRound: boolean,
): void {
  const { strength, spectrumPower, tilt, pilotShare, pilotSlope } = SHRINKAGE;
  const spectra = new Float32Array(128 * noise.length);
  noise.forEach(({ spectrum }, layer) => {
    for (let k = 0; k < 64; k++) {
      const power = strength[noise.length - 1] * spectrum[k] ** spectrumPower * Math.exp(tilt * (4 - RADII[k]));
      spectra[128 * layer + k] = power * COARSE_SHARES[k];
      spectra[128 * layer + 64 + k] = power * (1 - COARSE_SHARES[k]);
    }
  });
  for (let grid = 0; grid < grids; grid++) {
    workspace.run(mayRound && workspace.kind === 'cpu' ? WIENER_OF_BYTES : WIENER, {
      ...images,
      shift: 2 * grid,
      share: 1 / (grid + 1),
      pilotShare,
      pilotSlope,
      spectra,
      fades: FADES,
    });
  }
}
