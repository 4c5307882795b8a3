import type { PictureFormat } from '../../../picture/picture.js';
import { blackLevel } from '../../../steps/planes/selection.js';
import { quantile } from '../../../steps/planes/statistics.js';
import type { PlaneView } from '../../../steps/planes/view.js';

/** The first `ricianChannels` of a kernel's channels are magnitudes, counted from `black`. */
export const RICIAN_PARAMETERS = { ricianChannels: 'int', black: 'float' } as const;
export type RicianArguments = Record<keyof typeof RICIAN_PARAMETERS, number>;

/** How many of a picture's planes, from the first, can be magnitudes. Colour differences cannot. */
export function magnitudePlanes({ model }: PictureFormat): number {
  return model === 'rgb' ? 3 : 1;
}

const BLOCK = 8;
/** Blocks looked at each way, at most. */
const BLOCKS = 32;
/** Where there is no signal, the squared mean is pi / 4 of the mean square. Three in four such blocks come this near. */
const RAYLEIGH_TOLERANCE = 0.035;
/** The spread measured there is this share of the noise's, so nothing brighter than it implies can be background. */
const RAYLEIGH_DEVIATION = 0.655;
const HEADROOM = 1.3;
/** With less background than this, the blocks that pass may be chance. */
const LEAST_BACKGROUND = 0.05;

/**
 * The noise behind a magnitude picture, in 8-bit units. Dark areas vary less than it, so `measured`, their spread, reads
 * low. Where there is an empty background, its mean square is twice the variance, and gives the true level.
 */
export function ricianSigma(
  { samples, width, height, scale }: PlaneView,
  format: PictureFormat,
  measured: number,
): number {
  const black = blackLevel(format, 0);
  const [stepX, stepY] = [width, height].map((side) => Math.max(Math.ceil(side / BLOCKS), BLOCK));
  const levels: number[] = [];
  let blocks = 0;
  for (let top = 0; top + BLOCK <= height; top += stepY) {
    for (let left = 0; left + BLOCK <= width; left += stepX, blocks++) {
      let [mean, power] = [0, 0];
      for (let i = 0; i < BLOCK ** 2; i++) {
        const magnitude = samples[(top + Math.floor(i / BLOCK)) * width + left + (i % BLOCK)] * scale - black;
        mean += magnitude / BLOCK ** 2;
        power += magnitude ** 2 / BLOCK ** 2;
      }
      const level = Math.sqrt(power / 2);
      const isEmpty = Math.abs(mean ** 2 / power - Math.PI / 4) < RAYLEIGH_TOLERANCE;
      if (isEmpty && level * RAYLEIGH_DEVIATION < HEADROOM * measured) levels.push(level);
    }
  }
  return levels.length > LEAST_BACKGROUND * blocks ? quantile(levels, 0.5) : measured;
}
