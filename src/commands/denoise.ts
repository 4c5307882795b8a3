import type { Command } from 'commander';
import { count } from '../../streams/frames/wording.js';
import { denoiseFile } from '../denoise-file.js';
import { showProgress } from '../progress.js';
import type { Report } from '../report.js';
import { exitOnSignals, formatBytes, say } from '../terminal.js';
import { addLiveOptions, addOutput, isLiveRun, type LiveFlags, recordLive, soleOutput } from './live.js';
import { addJobOptions, addTlsOptions } from './options.js';
import { openReport } from './report-file.js';

const EXAMPLES = `
Examples:
  hushframe noisy.mp4 -o clean.mp4
  hushframe tape.avi -o tape.mkv --preset best --codec ffv1
  hushframe noisy.mp4 -o look.png --start 1:30 --compare split
  hushframe 'scan/%04d.tif' -o 'clean/%04d.tif'
  ffmpeg -i noisy.mp4 -f yuv4mpegpipe - | hushframe - -o - | ffplay -`;

const PLANE_NAMES = { grey: 'Y', yuv: 'YUV', rgb: 'GBR' };

function closingLine({ input, output, noise, frames, timings }: Report): string {
  const speed = `${count(frames.written, 'frame')} in ${timings.seconds.toFixed(1)} s (${timings.framesPerSecond.toFixed(1)} frames/s)`;
  const levels = noise?.map((sigma, i) => `${PLANE_NAMES[input.format.model][i] ?? 'YUV'[i]} ${sigma.toFixed(1)}`);
  const sizes = `${input.bytes === null ? '' : `${formatBytes(input.bytes)} -> `}${formatBytes(output.bytes)}`;
  return `done: ${[levels && `noise ${levels.join(' ')}`, speed, sizes].filter(Boolean).join('; ')}`;
}

async function run(input: string, given: LiveFlags): Promise<void> {
  if (isLiveRun(input, given)) return recordLive(input, given);
  const flags = { ...given, output: soleOutput(input, given) };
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
  if (!flags.quiet) say(closingLine(report));
}

export function define(command: Command): void {
  command
    .description('Removes the noise from a video, and changes nothing else.')
    .usage('<input> -o <output> [options]')
    .argument('<input>', 'A video, an image, numbered images, an address, camera, or - for Y4M on standard input')
    .requiredOption(
      '-o, --output <file>',
      'Its extension picks the format; - is Y4M on standard output; or a stream address',
      addOutput,
    )
    .option('-y, --overwrite', 'Replace the output if it exists')
    .option('--report <file.json>', 'Record the settings, noise, frame counts, timings and warnings')
    .option('-q, --quiet', 'Print only warnings and errors');
  addLiveOptions(addTlsOptions(addJobOptions(command)))
    .addHelpText('after', EXAMPLES)
    .action(run);
}
