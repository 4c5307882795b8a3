import { Command } from 'commander';
import { ownVersion } from '../../streams/engines/built-files.js';
import { define as defineMain } from './denoise.js';

interface Subcommand {
  readonly summary: string;
  /** The module's `define` adds the arguments, options and action. */
  readonly load: () => Promise<{ define: (command: Command) => void }>;
}

/** Only the one that is run gets loaded. */
const SUBCOMMANDS: Record<string, Subcommand> = {
  analyze: { summary: 'Prints the noise that denoising would find', load: () => import('./analyze.js') },
  batch: { summary: 'Denoises many files, and resumes where it stopped', load: () => import('./batch.js') },
  worker: { summary: "Does the jobs in a batch's queue", load: () => import('./worker.js') },
  bench: { summary: 'Measures how fast each engine and preset is here', load: () => import('./bench.js') },
  filters: { summary: 'Lists the filters, or the options of one', load: () => import('./filters.js') },
  serve: { summary: 'Denoises a camera or a stream, and shows it in a browser', load: () => import('./serve.js') },
  devices: { summary: 'Lists the engines and the cameras', load: () => import('./devices.js') },
};

function listSubcommands(): string {
  const lines = Object.entries(SUBCOMMANDS).map(([name, { summary }]) => `  ${name.padEnd(10)}${summary}`);
  return `\nOther commands, each with its own --help:\n${lines.join('\n')}`;
}

/** The command that `args` ask for, and the arguments that are left for it. */
export async function createCommand(args: readonly string[]): Promise<{ command: Command; rest: readonly string[] }> {
  const [name] = args;
  const command = new Command('hushframe').exitOverride().configureOutput({
    outputError: (text, write) => write(`${text.trim().replace(/\n/g, ' ')}; see ${command.name()} --help\n`),
  });
  if (Object.hasOwn(SUBCOMMANDS, name)) {
    const { summary, load } = SUBCOMMANDS[name];
    (await load()).define(command.name(`hushframe ${name}`).description(summary));
    return { command, rest: args.slice(1) };
  }
  defineMain(command.version(ownVersion()));
  command.addHelpText('after', listSubcommands);
  if (args.length === 0) command.help({ error: true });
  return { command, rest: args };
}
