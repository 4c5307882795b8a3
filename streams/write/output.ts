import { randomBytes } from 'node:crypto';
import { rmSync, type Stats } from 'node:fs';
import { mkdir, open, readdir, realpath, rename, stat, utimes, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { isatty } from 'node:tty';
import { UsageError } from '../../kernels/options/errors.js';
import { Sequence } from '../frames/sequence.js';
import { failure } from '../frames/wording.js';

/** Outputs whose temporary file or folder is to be removed even if the process is told to exit in mid-job. */
const unfinished = new Set<Output>();
/** A stalled disk must not keep the process from ending. In milliseconds. */
const LONGEST_RELEASE = 2000;

process.on('exit', () => unfinished.forEach((output) => output.close()));

/** To be awaited before exiting in mid-job, since Windows cannot delete a file that FFmpeg holds open. */
export async function abandonOutputs(): Promise<void> {
  const released = Promise.allSettled([...unfinished].map((output) => output.abandon()));
  await Promise.race([released, setTimeout(LONGEST_RELEASE)]);
}

function statIfAny(path: string): Promise<Stats | undefined> {
  return stat(path).catch(() => undefined);
}

/** The same for all names of one file, by whatever links. */
async function identify(path: string): Promise<string | undefined> {
  const stats = await stat(path, { bigint: true }).catch(() => undefined);
  return stats && `${stats.dev}:${stats.ino}`;
}

/** The first of `paths` that is the same file as one of `others`. */
export async function findSameFile(paths: readonly string[], others: readonly string[]): Promise<string | undefined> {
  const ids = await Promise.all(paths.map(identify));
  if (!ids.some(Boolean)) return undefined;
  const taken = new Set(await Promise.all(others.map(identify)));
  return paths.find((_, i) => ids[i] && taken.has(ids[i]));
}

export interface OutputOptions {
  readonly overwrite?: boolean;
  readonly inPlace?: boolean;
  readonly keepDate?: boolean;
}

/** Where a result goes. A file or a numbered sequence is written under a temporary name, and renamed when whole. */
export class Output {
  /** Safe to print. */
  readonly name: string;
  readonly sequence?: Sequence;
  /** Where to write: a file, or a folder for a sequence. Standard output has none. */
  path?: string;
  /** Where `path` goes on `commit`, if it is temporary. */
  private destination?: string;
  /** Closes FFmpeg's handle on the file, while it has one. */
  release?: () => Promise<void>;
  private inUse?: Promise<unknown>;
  private isAbandoned = false;

  constructor(
    private readonly target: string,
    private readonly options: OutputOptions,
  ) {
    this.name = target === '-' ? 'standard output' : target;
    this.sequence = Sequence.parse(target);
  }

  /** False for pipes and devices, and for a recording in progress. */
  get isTemporary(): boolean {
    return this.destination !== undefined;
  }

  private async existing(): Promise<string[]> {
    const { sequence, target } = this;
    if (sequence) return (await sequence.numbers()).map((number) => sequence.path(number));
    return target !== '-' && (await statIfAny(target))?.isFile() ? [target] : [];
  }

  async refuseIfInput(input: string | readonly string[] = []): Promise<void> {
    const clash = await findSameFile(await this.existing(), [input].flat());
    if (clash) throw new UsageError(`${clash} is the input; choose another name for the output`);
  }

  private async refuseIfPresent(): Promise<void> {
    const [path] = this.options.overwrite ? [] : await this.existing();
    if (path) throw new UsageError(`${path} exists; choose another name, or replace it with -y (overwrite)`);
  }

  /** Claims the temporary name, which also proves that the folder can be written. */
  async open(): Promise<void> {
    if (this.target === '-') {
      if (isatty(1)) throw new UsageError('standard output is a terminal; pipe it to a program, or name a file');
      return;
    }
    await this.refuseIfPresent();
    const stats = await statIfAny(this.target);
    if (stats?.isDirectory()) throw new UsageError(`${this.name} is a folder; name a file for the output`);
    if (this.options.inPlace || (stats && !stats.isFile())) {
      this.path = this.target;
      return;
    }
    this.destination = stats ? await realpath(this.target) : this.target;
    this.path = join(dirname(this.destination), `.hushframe-${randomBytes(6).toString('hex')}.part`);
    unfinished.add(this);
    await this.writing(this.sequence ? mkdir(this.path) : writeFile(this.path, '', { flag: 'wx', mode: stats?.mode }));
  }

  /** Rewords the failure of `action` as a failure to write this output. */
  async writing<T>(action: Promise<T>): Promise<T> {
    try {
      return await action;
    } catch (error) {
      throw failure(`cannot write ${this.name}`, error);
    }
  }

  /** Runs a call in which FFmpeg has the file open. Once the output is abandoned, the call waits for the exit. */
  use<T>(call: () => Promise<T>): Promise<T> {
    return this.isAbandoned ? new Promise(() => {}) : (this.inUse = call());
  }

  letGo(): Promise<void> {
    return this.use(() => this.closeHandle());
  }

  async abandon(): Promise<void> {
    this.isAbandoned = true;
    await this.inUse?.catch(() => {});
    await this.closeHandle();
  }

  private async closeHandle(): Promise<void> {
    const { release } = this;
    this.release = undefined;
    await release?.();
  }

  /** Gives `path` the date of `original`, if that was asked for and there is one. */
  async copyDate(original: string | undefined, path: string): Promise<void> {
    const stats = this.options.keepDate && original && this.isTemporary && (await statIfAny(original));
    if (stats) await this.writing(utimes(path, stats.atime, stats.mtime));
  }

  /** @param input The file whose date may be kept. */
  async commit(input?: string): Promise<void> {
    const { path, destination, sequence } = this;
    if (!path || !destination) return;
    await this.copyDate(input, path);
    await this.use(() => this.refuseIfPresent());
    if (sequence) {
      for (const name of await readdir(path)) await this.writing(rename(join(path, name), join(sequence.folder, name)));
    } else {
      await this.writing(rename(path, destination));
    }
  }

  /** Waits until the file is on the disk, so that a power cut cannot leave half of it, and gives its size in bytes. */
  async sync(): Promise<number> {
    const file = await this.writing(open(this.path!, 'r+'));
    await this.writing(file.datasync().finally(() => file.close()));
    return (await stat(this.path!)).size;
  }

  /** Removes whatever was not committed. */
  close(): void {
    if (!unfinished.delete(this)) return;
    try {
      rmSync(this.path!, { recursive: true, force: true });
    } catch {
      // A virus scanner may hold it. It is hidden and safe to delete, and must not hide the job's own error.
    }
  }
}
