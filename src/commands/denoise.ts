import type { Command } from 'commander';
import { UsageError } from '../../kernels/options/errors.js';
import { closingLine, sizeAdvice } from '../closing.js';
import { denoiseFile } from '../denoise-file.js';
import { nameOutput } from '../output-name.js';
import { showProgress } from '../progress.js';
import { exitOnSignals, say } from '../terminal.js';
import { addLiveOptions, addOutput, isLiveRun, type LiveFlags, recordLive, soleOutput } from './live.js';
import { addJobOptions, addTlsOptions } from './options.js';
import { openReport } from './report-file.js';

const EXAMPLES = `
Examples:
  hushframe noisy.mp4
  hushframe tape.avi -o tape.mp4 --fields bottom --bob --compatible
  hushframe noisy.mp4 -o look.png --start 1:30 --compare split
  hushframe photos/ -o time-lapse.mp4 --frame-rate 30
  ffmpeg -i noisy.mp4 -f yuv4mpegpipe - | hushframe - -o - | ffplay -`;

async function run(input: string, given: LiveFlags, { args }: Command): Promise<void> {
  if (args.length > 1) throw new UsageError('give one input: put a glob of images in quotes, or use hushframe batch');
  if (isLiveRun(input, given)) return recordLive(input, given);
  const named = soleOutput(input, given);
  const flags = { ...given, output: await nameOutput(input, named, given.compatible) };
  if (flags.output !== named && !flags.quiet) say(`output: ${flags.output}`);
  exitOnSignals(flags.output === '-' ? 'the output is incomplete' : `${flags.output} was not written`);
  const files = { inputs: [input], outputs: [flags.output], overwrite: flags.overwrite };
  const writeReport = flags.report === undefined ? undefined : await openReport(flags.report, files);
  const progress = flags.quiet ? undefined : await showProgress();
  let engineShown: string | undefined;
  const report = await denoiseFile(input, flags.output, {
    ...flags,
    onWarning: (message) => say(`warning: ${message}`),
    onProgress({ frames, fraction, engine }) {
      if (progress && engine !== engineShown) say(`engine: ${(engineShown = engine)}`);
      progress?.update(frames, fraction);
    },
  }).finally(() => progress?.stop());

  await writeReport?.(report);
  if (flags.quiet) return;
  const advice = sizeAdvice(report);
  if (advice) say(advice);
  say(closingLine(report));
}

export function define(command: Command): void {
  command
    .description('Removes the noise from a video, and changes nothing else.')
    .usage('<input> [-o <output>] [options]')
    .argument('<input>', 'A video; images as a folder, glob or %04d.png; an address; camera; - for Y4M')
    .allowExcessArguments()
    .option('-o, --output <file>', 'A file, a folder, - or a stream address (default: NAME.clean.EXT)', addOutput)
    .option('-y, --overwrite', 'Replace the output if it exists')
    .option('--report <file.json>', 'Record settings, noise, counts and warnings')
    .option('-q, --quiet', 'Print only warnings and errors');
  addLiveOptions(addTlsOptions(addJobOptions(command)))
    .addHelpText('after', EXAMPLES)
    .action(run);
}
