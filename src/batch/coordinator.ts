// Leads each file through its steps, wherever those are done, and adds up the progress.
import type { BatchFile } from './files.js';
import { SavedState } from './state.js';
import type { Dispatch, FileJob, Finished, Step, TaskResult } from './task.js';

export type Outcome = { readonly file: BatchFile } & (
  ({ readonly status: 'done' | 'skipped' } & Finished) | { readonly status: 'failed'; readonly reason: string }
);

export interface BatchOptions {
  readonly job: Omit<FileJob, 'input' | 'output'>;
  readonly dispatch: Dispatch;
  /** Hand over all the work that is ready, for many workers to share. Otherwise tasks go one at a time. */
  readonly allAtOnce: boolean;
  /** Of the work that this run has to do. */
  readonly onProgress: (frames: number, fraction: number) => void;
  readonly onResume: (file: BatchFile, saved: number, segments: number) => void;
  readonly onOutcome: (outcome: Outcome) => void;
}

class Coordinator {
  private frames = 0;
  /** Progress is counted in bytes of input, which are known without opening any file. */
  private readonly bytes = { done: 0, total: 0 };

  constructor(private readonly options: BatchOptions) {}

  async run(files: readonly BatchFile[]): Promise<Outcome[]> {
    const known: (Outcome | undefined)[] = [];
    for (const file of files) {
      known.push(await this.lookUp(file).catch((error: Error) => failed(file, error)));
      if (!known.at(-1)) this.bytes.total += file.bytes;
    }
    return this.each(files, async (file, rank) => {
      const outcome = known[rank] ?? (await this.lead(file, rank).catch((error: Error) => failed(file, error)));
      this.options.onOutcome(outcome);
      return outcome;
    });
  }

  private async each<T, R>(items: readonly T[], action: (item: T, index: number) => Promise<R>): Promise<R[]> {
    if (this.options.allAtOnce) return Promise.all(items.map(action));
    const results: R[] = [];
    for (const [index, item] of items.entries()) results.push(await action(item, index));
    return results;
  }

  private jobFor({ input, output }: BatchFile): FileJob {
    return { ...this.options.job, input, output };
  }

  private async lookUp(file: BatchFile): Promise<Outcome | undefined> {
    if (file.fault) throw file.fault;
    const state = await SavedState.of(this.jobFor(file));
    const finished = await state.finished();
    if (!finished) return undefined;
    await state.removeWork();
    return { file, status: 'skipped', ...finished };
  }

  private async lead(file: BatchFile, rank: number): Promise<Outcome> {
    let counted = 0;
    /** `share` is the step's part of the file, from 0 to 1. */
    const take = async (step: Step, share: number): Promise<TaskResult> => {
      let seen = { frames: 0, fraction: 0 };
      const advance = (now: typeof seen): void => {
        const bytes = (now.fraction - seen.fraction) * share * file.bytes;
        this.frames += now.frames - seen.frames;
        this.bytes.done += bytes;
        counted += bytes;
        seen = now;
        this.options.onProgress(this.frames, Math.min(this.bytes.done / this.bytes.total, 1) || 0);
      };
      const result = await this.options.dispatch({ ...this.jobFor(file), ...step }, rank, advance);
      if (share > 0) advance({ ...seen, fraction: 1 });
      return result;
    };

    try {
      const { segments = 0, unfinished = [] } = await take({ kind: 'plan' }, 0);
      if (unfinished.length < segments) this.options.onResume(file, segments - unfinished.length, segments);
      await this.each(unfinished, (index) => take({ kind: 'segment', index }, 1 / unfinished.length));
      const { finished } = await take({ kind: 'finish' }, segments === 0 ? 1 : 0);
      return { file, status: 'done', ...finished! };
    } finally {
      this.bytes.total -= file.bytes - counted;
    }
  }
}

function failed(file: BatchFile, { message }: Error): Outcome {
  return { file, status: 'failed', reason: message };
}

/** Gives an outcome for each file, in order. One that fails does not stop the others. */
export function runBatch(files: readonly BatchFile[], options: BatchOptions): Promise<Outcome[]> {
  return new Coordinator(options).run(files);
}
