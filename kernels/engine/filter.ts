import type { OptionDeclarations, Options } from '../options/options.js';
import type { Written } from '../options/spelling.js';
import type { Picture, PictureFormat, Size } from '../picture/picture.js';
import type { Surface } from './surface.js';
import type { Workspace } from './workspace.js';

/** A filter at work on one run of pictures. Its methods only record passes; the workspace runs them later. */
export interface Stage<Values, Observed = unknown> {
  /**
   * Takes the next picture, and returns the oldest finished one, or nothing while it is looking ahead.
   * `input` is not to be written, and both it and the result are overwritten by the next call.
   * If the filter `measures`, `source` is the picture in ordinary memory: all of it, even where `input` is a band.
   * It may be read until the next call returns. `observed` is what the filter's observer, if it has one, made of it.
   */
  push(input: Surface, options: Values, source: Picture, observed: Observed): Surface | undefined;
  /** After the last picture: returns the next one held back, or nothing when all are out. */
  drain?(options: Values): Surface | undefined;
  /** The noise found so far: a standard deviation per plane, in 8-bit units. */
  readonly noise?: readonly number[] | undefined;
}

/** Measures one run of pictures, on the host. */
export interface Observer<Values, Observed = unknown> {
  observe(source: Picture, options: Values): Observed;
}

/** What it takes to filter a band of rows apart from the rest, with the same result. In rows of each plane. */
export interface Footprint {
  /** How far above and below a sample the filter looks. */
  readonly reach: number;
  /** A band must start on a multiple of each of these. */
  readonly grids?: readonly number[];
  /** The layers of its largest image, where that has more than a surface does, at the first plane's size. */
  readonly layers?: number;
}

export interface Filter<D extends OptionDeclarations = OptionDeclarations, Observed = unknown> {
  readonly name: string;
  /** One line: what it is for. */
  readonly summary: string;
  readonly options: D;
  /** Every filter runs on `webgpu`; this says whether it has WebAssembly kernels too. */
  readonly runsOnCpu: boolean;
  /** For a filter that `runsOnCpu`: a setting, spelled as in a chain, for which it has no WebAssembly kernels. */
  gpuOnlySetting?(options: Options<D>): string | undefined;
  /** Whether it looks at its input from the host, which costs a read-back unless it is first in the chain. */
  readonly measures?: boolean;
  /** For a filter that `measures`: does that apart from the stage and gives plain data, so that another process can. */
  createObserver?(options: Options<D>): Observer<Options<D>, Observed>;
  /** Whether 8-bit results are dithered, so that gradients which noise used to hide do not band. */
  readonly dithers?: boolean;
  /** For a filter that also takes FFmpeg's spelling, such as values with no names: the options that are meant. */
  readonly fromFfmpeg?: (written: Written) => Record<string, string | undefined>;
  /** Refuses, with a UsageError, values that are each in range but wrong together. Runs before any frame is read. */
  check?(options: Options<D>): void;
  /** For a filter that scales or crops the picture: the size of its result. Alpha goes through such filters too. */
  outputSize?(input: Size, options: Options<D>): Size;
  /** For a filter with an `outputSize`: whether it cuts the picture, and so leaves the pixels' shape alone. */
  readonly crops?: boolean;
  /** Left out, or nothing, where a result can depend on the whole picture, so that it cannot be split. */
  footprint?(options: Options<D>): Footprint | undefined;
  /** Allocates all that the stage will need. Only `live` options can differ in later calls to the stage. */
  createStage(workspace: Workspace, format: PictureFormat, options: Options<D>): Stage<Options<D>, Observed>;
}

/** Infers the option types from the declarations. */
export function defineFilter<const D extends OptionDeclarations, Observed>(
  filter: Filter<D, Observed>,
): Filter<D, Observed> {
  return filter;
}
