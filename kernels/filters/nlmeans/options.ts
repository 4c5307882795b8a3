import { UsageError } from '../../options/errors.js';
import type { OptionDeclarations, Options } from '../../options/options.js';
import { NOISE_OPTIONS } from '../../steps/noise/options.js';
import { SHAPIRO_COUNTS } from './stack/shapiro.js';

export const NLMEANS_OPTIONS = {
  search: { type: 'odd', min: 1, max: 41, default: 7, help: 'Side of the search window; time grows with its area' },
  patch: { type: 'odd', min: 1, max: 31, default: 7, help: 'Side of the patches compared; costs little' },
  past: { type: 'integer', min: 0, max: 8, default: 1, help: 'Earlier frames searched; each costs two spatial runs' },
  future: { type: 'integer', min: 0, max: 8, default: 0, help: 'Later frames searched; each also delays by a frame' },
  weight: {
    type: 'choice',
    choices: ['bisquare', 'exponential', 'shapiro'],
    default: 'bisquare',
    help: 'How weight falls with distance; exponential is slower, and shapiro, a test for pure noise, slower still',
  },
  colour: {
    type: 'choice',
    choices: ['separate', 'joint'],
    default: 'separate',
    help: 'Weigh each plane alone, or all together after decorrelating their noise, which is slower',
  },
  span: { type: 'odd', min: 1, max: 7, default: 1, help: 'Frames that a patch spans; it delays by half of them' },
  variance: {
    type: 'choice',
    choices: ['global', 'local'],
    default: 'global',
    help: 'One noise level for each plane, or one measured around each sample',
  },
  noise: {
    type: 'choice',
    choices: ['gaussian', 'rician'],
    default: 'gaussian',
    help: 'With rician, samples are magnitudes, as in MRI, and the floor that noise gives dark areas is taken off',
  },
  ...NOISE_OPTIONS,
} as const satisfies OptionDeclarations;

export type NlmeansSettings = Options<typeof NLMEANS_OPTIONS>;

/** The first setting that takes the kernels in stack/, which are WGSL alone. */
export function stackSetting({ weight, span, variance, noise }: NlmeansSettings): string | undefined {
  if (weight === 'shapiro') return 'weight=shapiro';
  if (span > 1) return `span=${span}`;
  if (variance === 'local') return 'variance=local';
  return noise === 'rician' ? 'noise=rician' : undefined;
}

export function checkSettings({ weight, patch, span, colour, variance, sigma }: NlmeansSettings): void {
  if (variance === 'local' && sigma !== undefined) {
    throw new UsageError('nlmeans: variance=local measures the noise, so leave out sigma; strength scales it');
  }
  if (weight !== 'shapiro') return;
  if (colour === 'joint')
    throw new UsageError('nlmeans: weight=shapiro tests each plane alone; leave out colour=joint');
  const [count, { least, most }] = [patch ** 2 * span, SHAPIRO_COUNTS];
  if (count < least || count > most) {
    throw new UsageError(
      `nlmeans: weight=shapiro needs patches of ${least} to ${most} samples, and patch and span make ${count}`,
    );
  }
}
