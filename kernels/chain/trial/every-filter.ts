// Holds an adapter against what each filter should give: the cpu engine's result where a trial can run the
// filter, and otherwise a fingerprint of the result on a software adapter, which the tests hold against the plain
// references.
import { DENOISE_OPTIONS } from '../../denoise/options.js';
import { FILTERS } from '../../filters/catalogue.js';
import { GpuError } from '../../options/errors.js';
import type { Picture } from '../../picture/picture.js';
import { parseChain } from '../chain.js';
import type { Engine } from '../engine.js';
import { checkAgainstCpu, filterTinyClip, MOST_RMS_DIFFERENCE } from './agreement.js';
import { createRandom } from './pictures.js';

const FINGERPRINT_LENGTH = 8;

/** When a filter's result is meant to change, its test prints the new numbers. */
// prettier-ignore
export const FINGERPRINTS: Readonly<Record<string, readonly number[]>> = {
  'median': [3.7, 121.3, -208.1, -68.4, 83, -192.8, 103.8, 32.7],
  'isoline': [1.9, 117.7, -210.5, -64.7, 82.2, -195.4, 104, 33.1],
  'bilateral': [1.1, 120.1, -212.6, -67.2, 80.4, -196.5, 105.4, 32.4],
  'gaussian': [2.5, 120.4, -211.8, -67.2, 79.6, -198.1, 106.1, 30.5],
  'box': [1.8, 121, -210.9, -67.5, 81.3, -198.7, 106.3, 29.7],
  'iir=scans=xy 0.5 0.5': [1.6, 121.2, -212.3, -66.4, 79.6, -197.3, 105, 31.6],
  'resize=width=70': [-45.7, -13.1, 154.5, 24.5, 147, -143.7, -216.6, 45.6],
  'crop=width=60:height=40': [-12, 17.5, 72.8, 55.5, -4.9, 67.9, 111.5, -136.7],
  'iir2d': [-17.3, 117.8, -217.8, -64.2, 49.1, -188, 104, 42],
  'convolve=preset=blur:method=direct': [0.5, 120, -211.6, -66.6, 79.7, -193.6, 103.6, 33],
  'convolve=preset=blur:method=fft': [0.5, 120, -211.6, -66.6, 79.7, -193.6, 103.6, 33],
  'notch=across=1.5:down=0': [-6, 119.7, -218.3, -67.5, 69, -188.6, 104.2, 42],
};

/** Every filter, and every preset of `denoise`, spelled as in a chain. */
export const CHECKED_CHAINS = [
  ...DENOISE_OPTIONS.preset.choices.map((preset) => `denoise=preset=${preset}`),
  ...FILTERS.filter((filter) => filter.runsOnCpu && !filter.outputSize && filter.name !== 'denoise').map(
    ({ name }) => name,
  ),
  ...Object.keys(FINGERPRINTS),
];

/** Sums of all samples under random signs, scaled so that two clips' sums differ by about as much as their samples do. */
export function fingerprint(pictures: readonly Picture[]): number[] {
  const samples = pictures.flatMap(({ planes }) => planes.flatMap((plane) => Array.from<number>(plane)));
  const random = createRandom();
  return Array.from({ length: FINGERPRINT_LENGTH }, () => {
    const sum = samples.reduce((total, sample) => total + (random() < 0.5 ? sample : -sample), 0);
    return Math.round((10 * sum) / Math.sqrt(samples.length)) / 10;
  });
}

/** Rejects unless `gpu` is right about one of `CHECKED_CHAINS`. */
export async function checkFilter(gpu: Engine, cpu: Engine, text: string): Promise<void> {
  const [chain, expected] = [parseChain(text), FINGERPRINTS[text]];
  if (!expected) return checkAgainstCpu(gpu, cpu, chain);
  const found = fingerprint(await filterTinyClip(gpu, chain));
  const rms = Math.hypot(...found.map((sum, i) => sum - expected[i])) / Math.sqrt(FINGERPRINT_LENGTH);
  if (rms <= MOST_RMS_DIFFERENCE) return;
  throw new GpuError(`the GPU computes wrongly (a test picture is off by about ${rms.toFixed(1)} of 255)`);
}
