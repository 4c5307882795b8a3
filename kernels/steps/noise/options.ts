import type { OptionDeclarations } from '../../options/options.js';

/** The options of every filter that measures the noise. */
export const NOISE_OPTIONS = {
  strength: {
    type: 'number',
    min: 0,
    max: 10,
    default: 1,
    live: true,
    help: 'Scales the noise level; 0 changes nothing',
  },
  sigma: {
    type: 'number',
    min: 0,
    max: 128,
    live: true,
    help: 'The standard deviation of the noise in 8-bit units, in place of measuring it',
  },
} as const satisfies OptionDeclarations;
