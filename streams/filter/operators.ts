import { map, type MonoTypeOperatorFunction, pipe } from 'rxjs';
import { type Chain, readChain, resolveChain } from '../../kernels/chain/chain.js';
import type { Frame } from '../frames/frame.js';
import type { WarningOptions } from '../frames/warnings.js';
import { filterFindingBars } from './bars.js';
import { loadChain } from './chain-files.js';

export interface FilterOptions extends WarningOptions {
  /** `auto`, the default, takes a hardware WebGPU adapter if there is one, and else the CPU. */
  readonly engine?: 'auto' | 'webgpu' | 'cpu';
  /** The most threads to use. The default is one for each core. */
  readonly threads?: number;
  /** WebGPU adapters that share each picture: their names, with commas between, or how many devices to open on one. */
  readonly adapters?: string;
}

export interface DenoiseOptions extends FilterOptions {
  /** `fast` and `balanced`, the default, add no delay. `best` looks ahead, and `learned` adds a network to that. */
  readonly preset?: 'fast' | 'balanced' | 'best' | 'learned';
  /** Scales the measured noise. The default is 1, and 0 changes nothing. */
  readonly strength?: number;
  /** The strength for colour, where it should differ from that for brightness. */
  readonly chromaStrength?: number;
  /** The share of what was removed to put back, from 0 to 1. */
  readonly keepGrain?: number;
  /** Replaces the measurement: the noise's standard deviation, in 8-bit units at any depth. */
  readonly sigma?: number;
  /** `auto` finds the live picture inside a dark surround, and measures and filters only that. The default is `all`. */
  readonly region?: 'all' | 'auto';
}

function applyChain(
  chain: Chain,
  { engine, threads, adapters, onWarning }: FilterOptions,
): MonoTypeOperatorFunction<Frame> {
  return pipe(
    filterFindingBars(chain, { engine, threads, adapters, onWarning }),
    map(({ after }) => after),
  );
}

/** Measures the noise and removes it. Throws at once for an option that is unknown or out of range. */
export function denoise(options: DenoiseOptions = {}): MonoTypeOperatorFunction<Frame> {
  const { engine, threads, adapters, onWarning, ...settings } = options;
  return applyChain(resolveChain([{ filter: 'denoise', options: settings }]), { engine, threads, adapters, onWarning });
}

/**
 * Runs any filters. Throws at once for a chain that cannot be meant.
 *
 * @param chain Spelled as in FFmpeg: `nlmeans=search=7:patch=5,denoise=preset=fast`. It can name files, which are read at once.
 */
export function filter(chain: string, options: FilterOptions = {}): MonoTypeOperatorFunction<Frame> {
  return applyChain(loadChain(readChain(chain)), options);
}
