import type { Size } from '../../picture/picture.js';
import { bitReversal, powerOfTwoFrom, transform } from '../../steps/fft/fft.js';
import type { Frequency } from './remover.js';

/** The side of the middle of the picture that is searched. */
const MAX_SIDE = 512;
/** A peak is compared with the bins this far from it: past the window's main lobe, and near enough to be alike. */
const NEIGHBOURS = [3, 4, 5, 6, 7, 8];
const DIRECTIONS = Array.from({ length: 12 }, (_, i) => [Math.cos((Math.PI * i) / 12), Math.sin((Math.PI * i) / 12)]);
/** Times the neighbours' power. The strongest of a picture's own chance peaks comes to about 30. */
const MIN_PROMINENCE = 100;
/** In 8-bit units. Weaker waves cannot be seen, and the rounding of a gradient makes some. */
const MIN_AMPLITUDE = 0.6;
/** Slower waves, in bins, cannot be told from the picture's shading. */
const MIN_CYCLES = 3;

type Spectrum = (x: number, y: number) => number;

/** The strongest wave that stands out of a plane's spectrum, if any does. Samples are in 8-bit units. */
export function findWave(sampleAt: (index: number) => number, size: Size): Frequency | undefined {
  const { bins, power } = measureSpectrum(sampleAt, size);
  let best: Frequency | undefined;
  let strongest = MIN_AMPLITUDE ** 2;
  // The other half of the spectrum is this one reflected.
  for (let y = 0; y <= bins.height / 2; y++) {
    for (let x = -bins.width >> 1; x < bins.width / 2; x++) {
      if (power(x, y) <= strongest || Math.hypot(x, y) < MIN_CYCLES || !standsOut(power, x, y)) continue;
      strongest = power(x, y);
      best = {
        x: (x + peakOffset(power(x - 1, y), strongest, power(x + 1, y))) / bins.width,
        y: (y + peakOffset(power(x, y - 1), strongest, power(x, y + 1))) / bins.height,
      };
    }
  }
  return best;
}

/** Under a Hann window, scaled so that a wave's peak is its amplitude squared. */
function measureSpectrum(sampleAt: (index: number) => number, size: Size): { bins: Size; power: Spectrum } {
  const [width, height] = [Math.min(size.width, MAX_SIDE), Math.min(size.height, MAX_SIDE)];
  const first = ((size.height - height) >> 1) * size.width + ((size.width - width) >> 1);
  const bins = { width: powerOfTwoFrom(width), height: powerOfTwoFrom(height) };
  const [across, down] = [width, height].map((length) =>
    Array.from({ length }, (_, i) => (2 * Math.sin((Math.PI * (i + 1)) / (length + 1)) ** 2) / (length + 1)),
  );
  const visit = (action: (bin: number, weight: number, value: number) => void): void => {
    for (let y = 0; y < height; y++) {
      for (let x = 0; x < width; x++) {
        action(y * bins.width + x, across[x] * down[y], sampleAt(first + y * size.width + x));
      }
    }
  };
  const values = new Float64Array(2 * bins.width * bins.height);
  let mean = 0;
  visit((_, weight, value) => (mean += weight * value));
  visit((bin, weight, value) => (values[2 * bin] = 2 * weight * (value - mean)));
  transform(values, bins.width);

  const [columns, rows] = [bitReversal(bins.width), bitReversal(bins.height)];
  const power: Spectrum = (x, y) => {
    const bin = rows[y & (bins.height - 1)] * bins.width + columns[x & (bins.width - 1)];
    return values[2 * bin] ** 2 + values[2 * bin + 1] ** 2;
  };
  return { bins, power };
}

/** A straight edge makes a ridge in the spectrum, so a peak must stand out in every direction. */
function standsOut(power: Spectrum, x: number, y: number): boolean {
  const peak = power(x, y);
  return DIRECTIONS.every(([dx, dy]) => {
    const at = (step: number): number => power(Math.round(x + step * dx), Math.round(y + step * dy));
    if (peak < at(1) || peak < at(-1)) return false;
    const around = NEIGHBOURS.flatMap((step) => [at(step), at(-step)]).sort((a, b) => a - b);
    return peak > MIN_PROMINENCE * around[NEIGHBOURS.length - 1];
  });
}

/** Where a parabola through the logarithms of three bins peaks, from the middle one. */
function peakOffset(...powers: [number, number, number]): number {
  const [before, at, after] = powers.map(Math.log);
  return (before - after) / (2 * (before - 2 * at + after)) || 0;
}
