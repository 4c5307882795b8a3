import { checkOption, type OptionDeclaration } from '../../kernels/options/options.js';

export const HARDWARE_OPTION = {
  type: 'choice',
  choices: ['auto', 'off'],
  help: 'Hardware codecs; untried, so off by default',
} as const satisfies OptionDeclaration;

export function checkHardware(hardware: unknown): void {
  if (hardware !== undefined) checkOption('hardware', HARDWARE_OPTION, hardware);
}
