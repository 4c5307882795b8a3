import type { OptionDeclarations, Options } from '../../options/options.js';
import { BORDER_OPTION } from '../../steps/border/border.js';
import { PLANES_OPTION } from '../../steps/planes/selection.js';
import { PRESET_NAMES } from './presets.js';

export const CONVOLVE_OPTIONS = {
  preset: { type: 'choice', choices: PRESET_NAMES, help: 'A ready-made kernel' },
  kernel: { type: 'text', help: 'Weights, with spaces between them and | between rows; both sides must be odd' },
  file: { type: 'text', readInto: 'kernel', help: 'A text or CSV file that holds the kernel, a row to a line' },
  frames: {
    type: 'odd',
    min: 1,
    max: 15,
    help: 'Frames that the kernel spans, with a block of rows for each; it delays by half of them',
  },
  colour: {
    type: 'choice',
    choices: ['separate', 'joint'],
    default: 'separate',
    help: 'With joint the kernel mixes planes, and has nine times the blocks: from each plane to each',
  },
  scale: { type: 'number', min: -1e6, max: 1e6, help: 'Multiplies the weights; by default they are made to sum to 1' },
  bias: {
    type: 'number',
    min: -255,
    max: 255,
    default: 0,
    live: true,
    help: 'Added to the brightness, in 8-bit units, so that negative results show',
  },
  method: {
    type: 'choice',
    choices: ['auto', 'direct', 'fft'],
    default: 'auto',
    help: 'Changes only the time; auto takes the FFT for large kernels',
  },
  ...PLANES_OPTION,
  ...BORDER_OPTION,
} as const satisfies OptionDeclarations;

export type ConvolveOptions = Options<typeof CONVOLVE_OPTIONS>;
