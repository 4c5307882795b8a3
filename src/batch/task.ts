// The units of work. They are plain data, and the same whether they are done here or sent through a queue.
import type { DenoiseFileOptions } from '../denoise-file.js';

export const TASK_VERSION = 1;

/** The options that decide an output, besides the chain. One that is not given is no part of the saved state's key. */
// prettier-ignore
export const SETTINGS = [
  'deinterlace', 'bob', 'detelecine', 'compare', 'codec', 'crf', 'encoderOptions', 'compatible', 'keepDate',
  'start', 'duration', 'frameRate', 'fields',
] as const;

export interface Settings extends Pick<DenoiseFileOptions, (typeof SETTINGS)[number]> {
  /** The whole chain, with the text of any file that it named in place of the name. */
  readonly filter: string;
}

/** What decides only how fast it is made. */
export type Machine = Pick<DenoiseFileOptions, 'engine' | 'threads' | 'adapters' | 'hardware'>;

/** One input and its output, by absolute paths. */
export interface FileJob {
  readonly input: string;
  readonly output: string;
  readonly settings: Settings;
  readonly machine: Machine;
  /** The least length of a segment, in seconds. 0 leaves the file in one piece. */
  readonly segmentSeconds: number;
  readonly overwrite: boolean;
}

/** A file is planned, then its segments are made in any order, and then it is finished. */
export type Step = { readonly kind: 'plan' | 'finish' } | { readonly kind: 'segment'; readonly index: number };
export type Task = FileJob & Step;

export interface TaskResult {
  /** From `plan`: how many segments there are, and which are yet to be made. A file in one piece has none. */
  readonly segments?: number;
  readonly unfinished?: readonly number[];
  /** From any step, once the output is whole. */
  readonly finished?: Finished;
}

export interface Finished {
  readonly frames: number;
  readonly bytes: number;
  readonly warnings: readonly string[];
}

export interface TaskProgress {
  readonly frames: number;
  /** From 0 to 1. */
  readonly fraction: number;
}

export type OnProgress = (progress: TaskProgress) => void;

/** Has a task done. Where tasks wait their turn, those of the lowest `rank` go first. */
export type Dispatch = (task: Task, rank: number, onProgress: OnProgress) => Promise<TaskResult>;
