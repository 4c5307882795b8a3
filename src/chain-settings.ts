import { type Chain, readChain } from '../kernels/chain/chain.js';
import { DENOISE_OPTIONS } from '../kernels/denoise/options.js';
import { findFilter } from '../kernels/filters/catalogue.js';
import { UsageError } from '../kernels/options/errors.js';
import { loadChain } from '../streams/filter/chain-files.js';
import type { DenoiseOptions } from '../streams/filter/operators.js';

/** The options of `denoise` that can also be given outside a chain. */
export const SHARED_OPTIONS = ['preset', 'strength', 'chromaStrength', 'keepGrain', 'sigma'] as const;

export interface ChainSettings extends Pick<DenoiseOptions, (typeof SHARED_OPTIONS)[number]> {
  /** Filters to run in place of `denoise`, spelled as in FFmpeg. */
  readonly filter?: string;
}

/** Each shared option goes to the chain's filters that have it and did not set it. One that goes nowhere is refused. */
export function chainFor(settings: ChainSettings): Chain {
  const steps = readChain(settings.filter ?? 'denoise').map((step) => ({ ...step, options: { ...step.options } }));
  for (const name of SHARED_OPTIONS) {
    if (settings[name] === undefined) continue;
    // The declarations are compared, since a blur's sigma is not the noise's.
    const takers = steps.filter(
      (step) => findFilter(step.filter).options[name] === DENOISE_OPTIONS[name] && !(name in step.options),
    );
    if (takers.length === 0) {
      throw new UsageError(
        `${name} would do nothing: every filter in the chain lacks it or sets its own; leave it out`,
      );
    }
    for (const step of takers) step.options[name] = settings[name];
  }
  return loadChain(steps);
}
