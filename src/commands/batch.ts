import { extname } from 'node:path';
import type { Command } from 'commander';
import { formatChain } from '../../kernels/chain/chain.js';
import { UsageError } from '../../kernels/options/errors.js';
import { Span } from '../../streams/frames/span.js';
import { count } from '../../streams/frames/wording.js';
import { checkFrameRate } from '../../streams/read/decode.js';
import { planWriter } from '../../streams/write/encode.js';
import { type Outcome, runBatch } from '../batch/coordinator.js';
import { type BatchFile, listFiles } from '../batch/files.js';
import { type Dispatch, type Settings, SETTINGS } from '../batch/task.js';
import { chainFor } from '../chain-settings.js';
import { checkJob, type DenoiseFileOptions } from '../denoise-file.js';
import { showProgress } from '../progress.js';
import { exitOnSignals, formatBytes, formatTable, say } from '../terminal.js';
import { parseTime } from '../time.js';
import { addJobOptions } from './options.js';
import { isBatchReport, openReport } from './report-file.js';

interface Flags extends DenoiseFileOptions {
  readonly outDir: string;
  readonly extension?: string;
  readonly segment: number;
  readonly queue?: string;
  readonly report?: string;
  readonly quiet?: boolean;
}

/** Long enough that the run-up costs a few per cent, and short enough that a crash loses little. */
const SEGMENT_SECONDS = 45;

const EXAMPLES = `
Examples:
  hushframe batch tapes/ --out-dir clean/
  hushframe batch tapes/ --out-dir clean/ --extension mkv --codec ffv1 --preset best
  hushframe batch /mnt/media/tapes --out-dir /mnt/media/clean --queue redis://host:6379`;

const warn = (message: string): void => say(`warning: ${message}`);
const runHere: Dispatch = async (task, _, onProgress) => (await import('../batch/steps.js')).runTask(task, onProgress);

function parseExtension(text: string): string {
  if (/^\.?\w+$/.test(text)) return text.replace('.', '');
  throw new UsageError(`--extension must be like mkv or mp4, not ${JSON.stringify(text)}`);
}

function settingsOf(flags: Flags): Settings {
  // Each of these refuses what no file could be done with.
  new Span(flags);
  checkFrameRate(flags.frameRate);
  const chain = chainFor(flags);
  checkJob(flags, chain);
  return { filter: formatChain(chain), ...Object.fromEntries(SETTINGS.map((name) => [name, flags[name]])) };
}

/** Encoder settings that suit no output at all are wrong usage, not a fault of each file. */
async function checkEncoding(files: readonly BatchFile[], settings: Settings): Promise<void> {
  const readable = files.filter(({ fault }) => !fault);
  const examples = new Map(readable.map(({ output }) => [extname(output), output]));
  const results = await Promise.allSettled([...examples.values()].map((output) => planWriter(output, settings)));
  if (results.length > 0 && results.every((result) => result.status === 'rejected')) throw results[0].reason;
}

function announce(outcome: Outcome, quiet: boolean | undefined): void {
  const { name } = outcome.file;
  if (outcome.status === 'failed') say(`error: ${name}: ${outcome.reason}`);
  if (outcome.status !== 'done') return;
  for (const message of outcome.warnings) warn(`${name}: ${message}`);
  if (!quiet) say(`done: ${name}`);
}

function summarise(outcomes: readonly Outcome[]): string {
  const rows = outcomes.map((outcome) => [
    outcome.file.name.replace(/\p{Cc}/gu, ' '),
    outcome.status,
    formatBytes(outcome.file.bytes),
    ...(outcome.status === 'failed'
      ? ['-', '-', '-']
      : [formatBytes(outcome.bytes), String(outcome.frames), String(outcome.warnings.length)]),
  ]);
  const totals = ['done', 'skipped', 'failed'].map(
    (wanted) => `${outcomes.filter(({ status }) => status === wanted).length} ${wanted}`,
  );
  return `${formatTable([['file', 'result', 'in', 'out', 'frames', 'warnings'], ...rows])}\n${totals.join(', ')}`;
}

/** A file's entry in the report. */
function entryOf(outcome: Outcome): object {
  const { file, status } = outcome;
  const names = { input: file.input, output: file.output, status };
  if (status === 'failed') return { ...names, reason: outcome.reason };
  return { ...names, frames: outcome.frames, bytes: outcome.bytes, warnings: outcome.warnings };
}

async function run(inputs: string[], flags: Flags): Promise<void> {
  const { quiet, engine, threads, adapters, report, overwrite = false } = flags;
  exitOnSignals(`${flags.queue ? 'the workers will finish what is queued; ' : ''}run the same command to carry on`);
  const settings = settingsOf(flags);
  const { files, others } = await listFiles(
    inputs,
    flags.outDir,
    flags.extension ?? (flags.compatible ? 'mp4' : undefined),
  );
  await checkEncoding(files, settings);
  const paths = { inputs: files.map(({ input }) => input), outputs: files.map(({ output }) => output) };
  const writeReport =
    report === undefined
      ? undefined
      : await openReport(report, { ...paths, overwrite: overwrite || (await isBatchReport(report)) });
  if (others.length > 0 && !quiet)
    say(`left out ${count(others.length, 'file')} with no video's extension, such as ${others[0]}`);

  const queue =
    flags.queue === undefined ? undefined : await (await import('../batch/queue.js')).TaskQueue.open(flags.queue, warn);
  const progress = quiet ? undefined : await showProgress();
  try {
    const outcomes = await runBatch(files, {
      job: {
        settings,
        machine: { engine, threads, adapters, hardware: flags.hardware },
        segmentSeconds: flags.segment,
        overwrite,
      },
      dispatch: queue?.dispatch ?? runHere,
      allAtOnce: queue !== undefined,
      onProgress: (frames, fraction) => progress?.update(frames, fraction),
      onResume: ({ name }, saved, all) => quiet || say(`resuming ${name}: ${saved} of ${all} segments are done`),
      onOutcome: (outcome) => announce(outcome, quiet),
    }).finally(() => progress?.stop());
    if (!quiet) console.log(summarise(outcomes));
    if (outcomes.some(({ status }) => status === 'failed')) process.exitCode = 1;
    await writeReport?.({ version: 1, files: outcomes.map(entryOf) });
  } finally {
    await queue?.close();
  }
}

export function define(command: Command): void {
  const parseSegment = (text: string): number => parseTime('--segment', text);
  command
    .argument('<input...>', 'Videos, and folders to search for them')
    .requiredOption('--out-dir <folder>', 'Gets the outputs, with the same names and tree')
    .option('--extension <name>', "Write this format, such as mkv, in place of each input's own", parseExtension)
    .option(
      '--segment <time>',
      'Cut long files into parts of about this length, or 0 not to',
      parseSegment,
      SEGMENT_SECONDS,
    )
    .option('--queue <address>', 'Leave the work to the workers on this Redis, such as redis://host:6379')
    .option(
      '-y, --overwrite',
      'Replace outputs that were not made from the same input and settings, and any file at --report',
    )
    .option('--report <file.json>', "Record each file's result, frames, size and warnings")
    .option('-q, --quiet', 'Print only warnings and errors');
  addJobOptions(command).addHelpText('after', EXAMPLES).action(run);
}
