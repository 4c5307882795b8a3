#!/usr/bin/env node
import { setFlagsFromString } from 'node:v8';
import { CommanderError } from 'commander';
import { UsageError } from '../kernels/options/errors.js';
import { allowFullCollections } from '../streams/filter/garbage.js';
import { createCommand } from './commands/index.js';
import { say } from './terminal.js';

function exitStatusOf(error: unknown): number {
  // Commander has already printed its own line, or the help that was asked for.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  say(`error: ${error instanceof Error ? error.message : String(error)}`);
  return error instanceof UsageError ? 2 : 1;
}

// V8 counts passing frames against a heap limit that it sets from our small heap, and so collects in full five times a
// second, which slows files and makes live frames late. The flag acts on the whole process, so the library leaves it alone.
setFlagsFromString('--heap-growing-percent=600');
// A job uses few of the kernels, and Node 20 would compile them all.
setFlagsFromString('--wasm-lazy-compilation');
allowFullCollections();

// Nobody is left to tell when the reader of our messages has gone, and the job can still be finished.
process.stderr.on('error', () => {});
process.on('uncaughtException', (error) => process.exit(exitStatusOf(error)));

try {
  const { command, rest } = await createCommand(process.argv.slice(2));
  await command.parseAsync(rest, { from: 'user' });
} catch (error) {
  process.exitCode = exitStatusOf(error);
}
