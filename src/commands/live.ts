// What `hushframe serve` shares with the main command when its input is live.
import { constants } from 'node:os';
import type { Command } from 'commander';
import { UsageError } from '../../kernels/options/errors.js';
import { count } from '../../streams/frames/wording.js';
import { PIXEL_FORMAT_OPTION, type CameraOptions } from '../../streams/live/camera-settings.js';
import { isLiveInput, refuseCameraOptions } from '../../streams/live/live-input.js';
import { isLiveOutput, MICROPHONE_DELAY, type OutputOptions } from '../../streams/live/out/targets.js';
import { LiveSession } from '../../streams/live/session.js';
import type { LiveStats } from '../../streams/protocol.js';
import { withoutSecrets } from '../../streams/read/input.js';
import { chainFor } from '../chain-settings.js';
import { type DenoiseFileOptions, picturesToWrite } from '../denoise-file.js';
import { say } from '../terminal.js';
import { declaredOption } from './options.js';

export interface LiveFlags extends DenoiseFileOptions, CameraOptions, OutputOptions {
  readonly output?: string[];
  readonly report?: string;
  readonly quiet?: boolean;
}

/** A reader that has stalled must not keep the process alive for longer than this, in milliseconds. */
const LONGEST_STOP_MS = 10_000;

/** Ctrl-C is how a live run ends, so the recording is finished first. A second one ends the process at once. */
export function stopOnSignals(stop: () => void): void {
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
    process.once(signal, () => {
      process.exitCode = 128 + constants.signals[signal];
      setTimeout(() => process.exit(), LONGEST_STOP_MS).unref();
      stop();
    });
  }
}

/** Collects each `-o`. */
export function addOutput(text: string, earlier: string[] = []): string[] {
  return [...earlier, text];
}

function parseBitRate(text: string): number {
  const [, number, unit] = /^(\d+(?:\.\d+)?)([kKmM]?)$/.exec(text) ?? [];
  if (!number) throw new UsageError(`--bit-rate must be such as 4M or 2500k, not ${JSON.stringify(text)}`);
  return Number(number) * ({ k: 1e3, m: 1e6 }[unit.toLowerCase()] ?? 1);
}

/** Gives `size`, `pixelFormat`, `microphone`, `microphoneDelay` and `bitRate`. */
export function addLiveOptions(command: Command): Command {
  return command
    .optionsGroup('Cameras (with --frame-rate) and streams:')
    .option('--size <WxH>', 'To ask the camera for, such as 1280x720')
    .addOption(declaredOption('pixelFormat', PIXEL_FORMAT_OPTION))
    .option('--microphone [name]', 'The default, or one in hushframe devices')
    .addOption(declaredOption('microphoneDelay', MICROPHONE_DELAY))
    .option('--bit-rate <n>', 'For outgoing streams, such as 4M or 2500k', parseBitRate);
}

export function messengers({
  quiet,
}: Pick<LiveFlags, 'quiet'>): Record<'onWarning' | 'onNotice', (message: string) => void> {
  return { onWarning: (message) => say(`warning: ${message}`), onNotice: (message) => void (quiet || say(message)) };
}

export function closingLine({ framesOut, dropped }: Pick<LiveStats, 'framesOut' | 'dropped'>): string {
  return `done: ${count(framesOut, 'frame')} denoised, ${dropped} dropped`;
}

/** Whether the input will not wait, or an output cannot be hurried. */
export function isLiveRun(input: string, { output = [] }: LiveFlags): boolean {
  return isLiveInput(input) || output.some(isLiveOutput);
}

/** The output of a run that is not live, which takes no flag that is for live runs. */
export function soleOutput(input: string, flags: LiveFlags): string | undefined {
  const { output = [], microphone, microphoneDelay, bitRate } = flags;
  const name = withoutSecrets(input);
  refuseCameraOptions(name, flags);
  if ((microphone ?? microphoneDelay) !== undefined)
    throw new UsageError(`a microphone goes with a camera, and ${name} is not one; leave it out`);
  if (bitRate !== undefined) throw new UsageError('--bit-rate is for an outgoing stream; give a file --crf instead');
  if (output.length > 1) say(`warning: only a live run has several outputs, so ${output.at(-1)} alone is written`);
  return output.at(-1);
}

/** Records or sends an input in real time, until it ends, `--duration` is up, or the user stops it. */
export async function recordLive(input: string, flags: LiveFlags): Promise<void> {
  if (!flags.output) throw new UsageError('a live input gives no name for the output; name a file with -o');
  for (const name of ['report', 'detelecine'] as const) {
    if (flags[name] !== undefined)
      throw new UsageError(`--${name} is for files; leave it out for a live input or output`);
  }
  const { onWarning, onNotice } = messengers(flags);
  const toRecord = picturesToWrite(flags);
  const session = await LiveSession.prepare(input, chainFor(flags), { ...flags, onWarning, onNotice, toRecord });
  stopOnSignals(() => session.source.stop());
  await session.run();
  const unreached = session.outputs?.unreached;
  // After a signal, the status already says how the run ended.
  if (unreached && !process.exitCode) throw new Error(unreached);
  onNotice(closingLine(session.counts));
}
