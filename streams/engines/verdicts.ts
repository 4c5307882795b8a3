// What trials of adapters found, in the user's cache folder. A file for each, so that jobs side by side lose none.
import { createHash } from 'node:crypto';
import { mkdir, readFile, rm, writeFile } from 'node:fs/promises';
import { homedir, release } from 'node:os';
import { join } from 'node:path';
import { ownVersion } from './built-files.js';

export interface Verdict {
  readonly passed: boolean;
  /** Set where the adapter failed, and did not merely lose. */
  readonly fault?: string;
}

type DatedVerdict = Verdict & { readonly expires: number };

const DAY_MS = 86_400_000;
/** A failure may have been another program's doing, so it is kept only briefly. */
const LIFETIMES_MS = { passed: 30 * DAY_MS, failed: DAY_MS };

/** For a process that cannot write to the folder. */
const unsaved = new Map<string, DatedVerdict>();

function folder(): string {
  const { XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  const caches =
    XDG_CACHE_HOME || LOCALAPPDATA || join(homedir(), process.platform === 'darwin' ? 'Library/Caches' : '.cache');
  return join(caches, 'hushframe', 'adapters');
}

/** On macOS the system's version is the driver's. */
function fileName(question: readonly string[]): string {
  const key = JSON.stringify([ownVersion(), release(), ...question]);
  return `${createHash('sha256').update(key).digest('hex').slice(0, 24)}.json`;
}

export async function recallVerdict(question: readonly string[]): Promise<Verdict | undefined> {
  const name = fileName(question);
  try {
    const verdict = unsaved.get(name) ?? (JSON.parse(await readFile(join(folder(), name), 'utf8')) as DatedVerdict);
    return verdict.expires > Date.now() ? verdict : undefined;
  } catch {
    return undefined;
  }
}

export async function rememberVerdict(question: readonly string[], verdict: Verdict): Promise<void> {
  const name = fileName(question);
  const dated = { ...verdict, expires: Date.now() + LIFETIMES_MS[verdict.passed ? 'passed' : 'failed'] };
  try {
    await mkdir(folder(), { recursive: true });
    await writeFile(join(folder(), name), JSON.stringify({ question, ...dated }));
  } catch {
    unsaved.set(name, dated);
  }
}

export async function forgetVerdicts(): Promise<void> {
  await rm(folder(), { recursive: true, force: true }).catch(() => undefined);
}
