import { quantileOfSorted, ramp } from '../planes/statistics.js';
import { fitCurve, type Curve, type Level } from './curve.js';
import type { Meter, PowerSample } from './meter.js';
import { ringMean, ringOf } from './rings.js';
import { tidySpectrum } from './spectrum.js';

/** The share of the blocks, quietest first, that are taken to be noise alone: where it is even, and where a codec made it patchy. */
export interface QuietShare {
  readonly even: number;
  readonly patchy: number;
}

export interface NoiseFit {
  readonly curve: Curve;
  readonly spectrum: Float32Array;
  /** From 0 to 1: how clearly a codec has wiped the noise from some blocks and left it in others. */
  readonly patchiness: number;
}

/** For each coefficient, its sum over a band's quiet blocks and their number. */
type QuietBlocks = Omit<Level, 'variance'> & { readonly sums: Float32Array; readonly counts: Float32Array };

const BANDS = 8;
const MIN_BLOCKS_PER_BAND = 8;
/** The first ring that counts for the level. Those below it hold most of the picture. */
const FIRST_LEVEL_RING = 3;
const FIRST_FINE_RING = 6;
/** Even noise puts no block this far above the quietest twentieth; patchy noise puts them ten times as far. */
const QUIET_SPAN = { even: 1.8, patchy: 20 };
/** How much less a band counts when it lies above the curve. See `fitCurve`. */
const TEXTURE_DISTRUST = 30;
/** Bands of pure noise differ in coarseness by up to this factor. Past it, trust falls by this power. */
const TILT_SCATTER = 1.3;
const TILT_DISTRUST = 5;

/**
 * Finds the noise in the quietest blocks of each band of brightness, after Ponomarenko et al. (2007) and Colom and
 * Buades (2013). `guess` is the spectrum as far as it is known; repeating the fit with its result improves it.
 */
export function fitNoise(
  meter: Meter,
  samples: readonly PowerSample[],
  share: QuietShare,
  guess: Float32Array,
): NoiseFit | undefined {
  const bands = groupByBrightness(samples);
  if (bands.length === 0) return undefined;
  const patchiness = measurePatchiness(meter, bands, guess);
  const between = ({ even, patchy }: QuietShare): number => even + patchiness * (patchy - even);
  // Only half-way to whitening: in full, the nearly empty fine rings of coarse noise would decide everything.
  const weights = guess.map((power) => 1 / (power + 1));

  const levelWeights = weights.map((weight, k) => (ringOf(k) >= FIRST_LEVEL_RING ? weight : 0));
  const quiet = bands.map((band) => sumQuietBlocks(meter, band, weights, between(share), between(QUIET_SPAN)));
  const trust = trustInBands(quiet, patchiness);

  const [shape, shapeCounts] = [new Float32Array(64), new Float32Array(64)];
  const guessWeights = levelWeights.map((weight, k) => weight * guess[k]);
  const levels = quiet.map(({ sums, counts, brightness, weight }, band): Level => {
    const variance = dot(levelWeights, sums) / dot(guessWeights, counts) + 1e-6;
    addScaled(shape, sums, trust[band] / variance);
    addScaled(shapeCounts, counts, trust[band]);
    return { brightness, variance, weight: weight * trust[band] };
  });
  const spectrum = tidySpectrum(meansOf(shape, shapeCounts, 1e-4));
  const total = ringMean(spectrum, 0, 14);
  const scaled = levels.map((level) => ({ ...level, variance: total * level.variance }));
  return {
    curve: fitCurve(scaled, (1 - patchiness) * TEXTURE_DISTRUST),
    spectrum: spectrum.map((power) => power / total),
    patchiness,
  };
}

function addScaled(sums: Float32Array, values: Float32Array, factor: number): void {
  for (let k = 0; k < 64; k++) sums[k] += factor * values[k];
}

/** `least` keeps them above zero. */
function meansOf(sums: Float32Array, counts: Float32Array, least: number): Float32Array {
  const means = new Float32Array(64);
  for (let k = 0; k < 64; k++) means[k] = sums[k] / counts[k] + least;
  return means;
}

function dot(a: Float32Array, b: Float32Array): number {
  let sum = 0;
  for (let k = 0; k < 64; k++) sum += a[k] * b[k];
  return sum;
}

function groupByBrightness(samples: readonly PowerSample[]): PowerSample[][] {
  const bands = Array.from({ length: BANDS }, (): PowerSample[] => []);
  for (const sample of samples) bands[Math.min(Math.floor((sample.brightness * BANDS) / 256), BANDS - 1)].push(sample);
  return bands.filter((band) => band.length >= MIN_BLOCKS_PER_BAND);
}

/**
 * Sums each coefficient over the blocks that are quiet in all the others. Choosing by a coefficient's own size would
 * bias it low; for Gaussian noise the others say nothing about it.
 */
function sumQuietBlocks(
  meter: Meter,
  band: readonly PowerSample[],
  weights: Float32Array,
  share: number,
  span: number,
): QuietBlocks {
  const energies = meter.energies(band, weights);
  const sorted = sortedEnergies(energies);
  const limit = Math.min(quantileOfSorted(sorted, share), span * quantileOfSorted(sorted, 0.05));
  let [brightness, weight] = [0, 0];
  for (let i = 0; i < band.length; i++) {
    if (energies[i] > limit) continue;
    brightness += band[i].brightness;
    weight++;
  }
  const { sums, counts } = meter.sumQuiet(energies, limit);
  return { sums, counts, brightness: brightness / weight, weight };
}

/** Floats from zero up are in the same order as their bits, which sort several times as fast. */
function sortedEnergies(energies: Float32Array): Float32Array {
  const sorted = energies.slice();
  new Int32Array(sorted.buffer).sort();
  return sorted;
}

/**
 * Noise has much the same spectrum at every brightness, and texture is coarser. So a band counts for less the coarser
 * it is than the finest, unless a codec may be the cause.
 */
function trustInBands(bands: readonly QuietBlocks[], patchiness: number): number[] {
  const tilts = bands.map(({ sums, counts }) => {
    const powers = meansOf(sums, counts, 1e-6);
    return ringMean(powers, 2, 4) / ringMean(powers, FIRST_FINE_RING, 14);
  });
  const largest = Math.max(...bands.map((band) => band.weight));
  const finest = Math.min(...tilts.filter((_, i) => 4 * bands[i].weight >= largest));
  return tilts.map((tilt) => Math.min((TILT_SCATTER * finest) / tilt, 1) ** (TILT_DISTRUST * (1 - patchiness)));
}

/** A codec shows in two ways at once: the finest detail is mostly gone, and what is left of it varies between blocks. */
function measurePatchiness(meter: Meter, bands: readonly PowerSample[][], spectrum: Float32Array): number {
  const fine = spectrum.map((power, k) => (ringOf(k) >= FIRST_FINE_RING ? 1 / power : 0));
  let [spread, count] = [0, 0];
  for (const band of bands) {
    const sorted = sortedEnergies(meter.energies(band, fine));
    spread += band.length * Math.log((quantileOfSorted(sorted, 0.3) + 0.01) / (quantileOfSorted(sorted, 0.05) + 0.01));
    count += band.length;
  }
  const steepness = ringMean(spectrum, 2, 4) / ringMean(spectrum, 8, 14);
  // Gaussian noise has a spread of 0.3, and a camera's own noise a steepness of up to about 7.
  return ramp(spread / count, 0.35, 0.6) * ramp(Math.log(steepness), Math.log(7), Math.log(14));
}
