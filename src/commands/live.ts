// What `hushframe serve` shares with the main command when its input is live.
import { constants } from 'node:os';
import type { Command } from 'commander';
import { map, pipe, identity } from 'rxjs';
import { UsageError } from '../../kernels/options/errors.js';
import { compare } from '../../streams/filter/comparison.js';
import type { FilteredFrame } from '../../streams/filter/filter-frames.js';
import { count } from '../../streams/frames/wording.js';
import { PIXEL_FORMAT_OPTION, type CameraOptions } from '../../streams/live/camera-settings.js';
import { LiveSession } from '../../streams/live/session.js';
import type { LiveStats } from '../../streams/protocol.js';
import { chainFor } from '../chain-settings.js';
import type { DenoiseFileOptions } from '../denoise-file.js';
import { say } from '../terminal.js';
import { declaredOption } from './options.js';

export interface LiveFlags extends DenoiseFileOptions, CameraOptions {
  readonly output?: string;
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

/** Gives `size` and `pixelFormat`. */
export function addCameraOptions(command: Command): Command {
  return command
    .optionsGroup('Cameras (with --frame-rate):')
    .option('--size <WxH>', 'The size to ask the camera for, such as 1280x720')
    .addOption(declaredOption('pixelFormat', PIXEL_FORMAT_OPTION));
}

export function messengers({ quiet }: LiveFlags): Record<'onWarning' | 'onNotice', (message: string) => void> {
  return { onWarning: (message) => say(`warning: ${message}`), onNotice: (message) => void (quiet || say(message)) };
}

export function closingLine({ framesOut, dropped }: Pick<LiveStats, 'framesOut' | 'dropped'>): string {
  return `done: ${count(framesOut, 'frame')} denoised, ${dropped} dropped`;
}

/** Records a live input until it ends, `--duration` is up, or the user stops it. */
export async function recordLive(input: string, flags: LiveFlags): Promise<void> {
  if (flags.report !== undefined) throw new UsageError('--report is for files; leave it out for a live input');
  const { onWarning, onNotice } = messengers(flags);
  const toRecord = pipe(
    map(({ before, after }: FilteredFrame) => (flags.compare ? compare(before, after, flags.compare) : after)),
    flags.deinterlace ? (await import('../../streams/filter/deinterlace.js')).deinterlace() : identity,
  );
  const session = await LiveSession.prepare(input, chainFor(flags), { ...flags, onWarning, onNotice, toRecord });
  stopOnSignals(() => session.source.stop());
  await session.run();
  onNotice(closingLine(session.counts));
}
