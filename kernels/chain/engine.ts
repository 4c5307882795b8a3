import type { Picture } from '../picture/picture.js';
import type { Chain } from './chain.js';

/** Runs a chain over pictures of one format, and keeps the filters' history between them. */
export interface Processor {
  /**
   * Takes the next picture, and resolves to those now finished: none while a filter looks ahead.
   * It may be called again before it resolves. Over a whole run there is one output per input, in order.
   * Where `picture` is a band of a larger one, `whole` is that one, for a filter to measure. `observed` spares a
   * processor in another process that measuring: see `Filter.createObserver`.
   */
  push(picture: Picture, whole?: Picture, observed?: unknown): Promise<Picture[]>;
  /** Ends the run, and resolves to the pictures still held back. */
  flush(): Promise<Picture[]>;
  /** Takes new options from the next picture on, if only live ones changed. Otherwise returns false. */
  retune(chain: Chain): boolean;
  /** The noise found so far: a standard deviation per plane, in 8-bit units. */
  readonly noise: readonly number[] | undefined;
  /** Milliseconds spent in each kernel so far, where the engine was asked to time them and can. */
  readonly timings: ReadonlyMap<string, number>;
  /** Frees everything. Calls still under way are rejected. */
  close(): void;
}

export interface Engine {
  readonly name: 'cpu' | 'webgpu';
  /** For people: `cpu (2 threads)`. */
  readonly description: string;
  /** A processor that keeps the whole of `chain` in the engine's memory. Only its first filter may measure. */
  open(chain: Chain): Processor;
  close(): void;
}

/** The engines chosen for a job. Filters run on `cpu` where it is given and they can, else on `webgpu`. */
export interface Engines {
  readonly cpu?: Engine;
  readonly webgpu?: Engine;
  readonly description: string;
  close(): void;
}

export function combineEngines(...engines: Engine[]): Engines {
  return {
    ...Object.fromEntries(engines.map((engine) => [engine.name, engine])),
    description: engines.map((engine) => engine.description).join(' and '),
    close: () => engines.forEach((engine) => engine.close()),
  };
}
