// What is saved about one output, in a hidden folder beside it. Every file appears whole or not at all, and any step can
// be done twice, so neither a crash nor two workers on one task can spoil it. docs/batch.md has the layout.
import { createHash, randomBytes } from 'node:crypto';
import { mkdir, readdir, readFile, rename, rm, stat, writeFile } from 'node:fs/promises';
import { basename, dirname, extname, join, relative } from 'node:path';
import { UsageError } from '../../kernels/options/errors.js';
import { failure } from '../../streams/frames/wording.js';
import type { Effort } from '../../streams/write/effort.js';
import { Output } from '../../streams/write/output.js';
import type { Segment } from './cuts.js';
import type { FileJob, Finished } from './task.js';

const VERSION = 1;

interface DoneRecord extends Finished {
  readonly key: string;
  /** The output's time of last change, in milliseconds. */
  readonly modified: number;
}

/** What planning settles, so that all segments are made alike, on any machine and by any release. */
export interface PlannedChoices {
  /** The chain, with numbers in place of `crop=auto`. */
  readonly filter?: string;
  readonly effort?: Effort;
}

/** A short name for plain data, whatever the order of its keys. */
export function digest(data: unknown): string {
  const sorted = (_: string, value: unknown): unknown =>
    value?.constructor === Object
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value;
  return createHash('sha256').update(JSON.stringify(data, sorted)).digest('hex').slice(0, 24);
}

/** A file that is absent or damaged means that the work is yet to do. */
async function load<T>(path: string): Promise<T | undefined> {
  const saved = await readFile(path, 'utf8')
    .then((text) => JSON.parse(text) as (T & { version?: unknown }) | null)
    .catch(() => undefined);
  if (typeof saved?.version !== 'number') return undefined;
  if (saved.version === VERSION) return saved;
  throw new UsageError(
    `${path} has format ${saved.version}, and this Hushframe reads ${VERSION}; update it, or delete that folder`,
  );
}

async function save(path: string, content: object): Promise<void> {
  const file = new Output(path, { overwrite: true });
  try {
    await file.open();
    await file.writing(writeFile(file.path!, JSON.stringify({ version: VERSION, ...content })));
    await file.sync();
    await file.commit();
  } finally {
    file.close();
  }
}

export class SavedState {
  readonly folder: string;
  readonly recordPath: string;
  /** Holds the unfinished work for this very input and these settings. */
  readonly workFolder: string;
  readonly planPath: string;

  private constructor(
    private readonly job: FileJob,
    private readonly key: string,
  ) {
    this.folder = join(dirname(job.output), '.hushframe', basename(job.output));
    this.recordPath = join(this.folder, 'done.json');
    this.workFolder = join(this.folder, digest([key, job.segmentSeconds]));
    this.planPath = join(this.workFolder, 'plan.json');
  }

  static async of(job: FileJob): Promise<SavedState> {
    const input = await stat(job.input).catch((error) => {
      throw failure(`cannot read ${job.input}`, error);
    });
    if (!input.isFile()) throw new UsageError(`${job.input} is not a file, so it cannot be part of a batch`);
    // Machines that share a file system may differ in how finely they report a time.
    const identity = [relative(job.output, job.input), input.size, Math.floor(input.mtimeMs / 1000)];
    return new SavedState(job, digest([identity, job.settings]));
  }

  segmentPath(index: number): string {
    return join(this.workFolder, `${index}.segment`);
  }

  /** Gives nothing unless the output is there, untouched, and was made from this input with these settings. */
  async finished(): Promise<Finished | undefined> {
    const record = await load<DoneRecord>(this.recordPath);
    const output = await stat(this.job.output).catch(() => undefined);
    if (record?.key !== this.key || output?.size !== record.bytes) return undefined;
    const { frames, bytes, warnings, modified } = record;
    return Math.abs(output.mtimeMs - modified) < 1 ? { frames, bytes, warnings } : undefined;
  }

  async refuseIfOutputExists(): Promise<void> {
    const { input, output, overwrite } = this.job;
    await new Output(output, {}).refuseIfInput(input);
    if (overwrite || !(await stat(output).catch(() => undefined))) return;
    throw new UsageError(`${output} exists, and is not this input's result with these settings; replace it with -y`);
  }

  async plan(): Promise<readonly Segment[] | undefined> {
    return (await load<{ segments: Segment[] }>(this.planPath))?.segments;
  }

  /** Where a plan does not say, the chain is the one that was given, and the effort is `high`. */
  async choices(): Promise<Required<PlannedChoices>> {
    const { filter = this.job.settings.filter, effort = 'high' } = (await load<PlannedChoices>(this.planPath)) ?? {};
    return { filter, effort };
  }

  async savePlan(plan: { readonly segments: readonly Segment[] } & PlannedChoices): Promise<void> {
    await this.removeWork(this.workFolder);
    await mkdir(this.workFolder, { recursive: true }).catch((error) => {
      throw failure(`cannot write ${this.job.output}`, error);
    });
    await save(this.planPath, plan);
  }

  /** A name to write the output under, so that whatever a killed process leaves is removed with the segments. */
  draftPath(): string {
    return join(this.workFolder, randomBytes(6).toString('hex') + extname(this.job.output));
  }

  /** The record comes first: until the output matches it, it means nothing. */
  async publish(draft: string, frames: number, warnings: readonly string[]): Promise<Finished> {
    const { size: bytes, mtimeMs: modified } = await stat(draft);
    await this.refuseIfOutputExists();
    await save(this.recordPath, { key: this.key, modified, frames, bytes, warnings } satisfies DoneRecord);
    await rename(draft, this.job.output).catch((error) => {
      throw failure(`cannot write ${this.job.output}`, error);
    });
    await this.removeWork();
    return { frames, bytes, warnings };
  }

  /** Work that cannot be removed now costs only space, and the next run tries again. */
  async removeWork(spared?: string): Promise<void> {
    for (const name of await readdir(this.folder).catch(() => [])) {
      const path = join(this.folder, name);
      if (path !== this.recordPath && path !== spared) await rm(path, { recursive: true, force: true }).catch(() => {});
    }
  }
}
