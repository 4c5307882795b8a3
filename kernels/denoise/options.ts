import type { OptionDeclarations } from '../options/options.js';
import { NOISE_OPTIONS } from '../steps/noise/options.js';

export const DENOISE_OPTIONS = {
  preset: {
    type: 'choice',
    choices: ['fast', 'balanced', 'best', 'learned'],
    default: 'balanced',
    help: 'Speed against quality; best and learned look ahead, and so delay the picture',
  },
  ...NOISE_OPTIONS,
  chromaStrength: {
    type: 'number',
    min: 0,
    max: 10,
    live: true,
    help: 'The strength for colour, where it should differ from that for brightness',
  },
  keepGrain: {
    type: 'number',
    min: 0,
    max: 1,
    default: 0,
    live: true,
    help: 'Puts back this share of what was removed',
  },
  region: {
    type: 'choice',
    choices: ['all', 'auto'],
    default: 'all',
    help: 'With auto, finds the live picture inside a dark surround, and measures and filters only that',
  },
} as const satisfies OptionDeclarations;
