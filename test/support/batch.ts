import { copyFileSync, existsSync, mkdirSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { type Running, scratch } from './media.js';

export const QUICK = ['--preset', 'fast', '--engine', 'cpu', '--threads', '1'];

/** A new folder that holds a copy of each file under its given name. */
export function folderOf(files: Record<string, string>): string {
  const folder = scratch();
  for (const [name, source] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    copyFileSync(source, join(folder, name));
  }
  return folder;
}

/** The paths under a folder that match. */
export function find(folder: string, pattern: RegExp): string[] {
  const paths = existsSync(folder) ? readdirSync(folder, { recursive: true, encoding: 'utf8' }) : [];
  return paths.filter((path) => pattern.test(path)).sort();
}

/** Freezes a process at a moment when it has saved two segments under `folder` and is in the middle of another. */
export async function freezeInMidSegment({ child, done }: Running, folder: string): Promise<void> {
  const isMidway = () => find(folder, /\.segment$/).length >= 2 && find(folder, /\.part$/).length > 0;
  while (child.exitCode === null) {
    if (isMidway()) {
      child.kill('SIGSTOP');
      await setTimeout(20);
      if (isMidway()) return;
      child.kill('SIGCONT');
    }
    await setTimeout(5);
  }
  throw new Error(`it ended before it could be caught in mid-segment:\n${(await done).stderr}`);
}
