import { realpath, stat } from 'node:fs/promises';
import type { Command } from 'commander';
import { UsageError } from '../../kernels/options/errors.js';
import { ENGINE_OPTIONS } from '../../streams/engines/index.js';
import type { Machine } from '../batch/task.js';
import { exitOnSignals, say } from '../terminal.js';
import { declaredOption } from './options.js';

interface Flags extends Machine {
  readonly queue: string;
  readonly root?: string;
  readonly stallTimeout?: number;
  readonly quiet?: boolean;
}

const STALL_TIMEOUT = {
  type: 'number',
  min: 1,
  max: 3600,
  default: 15,
  help: "Seconds of silence after which this worker's job goes to another",
} as const;

async function findRoot(path: string): Promise<string> {
  if ((await stat(path).catch(() => undefined))?.isDirectory()) return realpath(path);
  throw new UsageError(`--root must be a folder, and ${path} is not one`);
}

async function run({ queue, root, stallTimeout = STALL_TIMEOUT.default, quiet, ...machine }: Flags): Promise<void> {
  exitOnSignals('any job in hand will go to another worker');
  const { runWorker } = await import('../batch/worker.js');
  await runWorker(queue, {
    root: root === undefined ? undefined : await findRoot(root),
    machine,
    stallTimeout,
    onNotice: (message) => quiet || say(message),
    onWarning: (message) => say(`warning: ${message}`),
  });
}

export function define(command: Command): void {
  command
    .requiredOption('--queue <address>', 'The Redis to take jobs from, such as redis://host:6379')
    .option('--root <folder>', 'Refuse jobs that would read or write outside this folder')
    .addOption(declaredOption('engine', ENGINE_OPTIONS.engine))
    .addOption(declaredOption('threads', ENGINE_OPTIONS.threads))
    .addOption(declaredOption('adapters', ENGINE_OPTIONS.adapters))
    .addOption(declaredOption('stallTimeout', STALL_TIMEOUT))
    .option('-q, --quiet', 'Print only warnings and errors')
    .action(run);
}
