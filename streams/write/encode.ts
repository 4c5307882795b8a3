import type { OperatorFunction } from 'rxjs';
import { UsageError } from '../../kernels/options/errors.js';
import { stage } from '../frames/flow.js';
import { checkHardware } from '../frames/hardware.js';
import type { Frame } from '../frames/frame.js';
import { createWarn, type Warn } from '../frames/warnings.js';
import { isAddress } from '../read/input.js';
import { Output } from './output.js';
import type { EncodeOptions, Writer } from './writer.js';
import { Y4mWriter } from './y4m-writer.js';

export interface EncodeProgress {
  /** Frames taken so far. */
  readonly frames: number;
  /** Seconds of video in them. */
  readonly seconds: number;
  /** Bytes written so far. */
  readonly bytes: number;
  /** The encoder's name. */
  readonly codec: string;
}

/** Enough to keep the filter busy while one frame is written. */
const QUEUE_LENGTH = 2;

/** @internal Refuses a container, codec or encoder option that cannot work, before anything is read or written. */
export async function planWriter(
  target: string,
  options: EncodeOptions,
): Promise<(output: Output, warn: Warn, signal: AbortSignal) => Writer> {
  checkHardware(options.hardware);
  // The address is not repeated, since it may hold a key.
  if (isAddress(target)) throw new UsageError('only the main command and serve can send to an address; name a file');
  if (target !== '-' && !/\.y4m$/i.test(target)) return (await import('./av-writer.js')).planWriter(target, options);
  if (options.compatible) throw new UsageError("--compatible makes an MP4, not Y4M; end the output's name in .mp4");
  if (options.codec !== undefined || options.crf !== undefined || Object.keys(options.encoderOptions ?? {}).length) {
    throw new UsageError(
      'Y4M is uncompressed and takes no codec, crf or encoder option; write to .mkv or .mp4 instead',
    );
  }
  return (output, warn, signal) => new Y4mWriter(output, warn, signal);
}

/**
 * Writes frames, along with the audio, subtitles, chapters and tags of the input that they came from. It reports
 * progress after each frame, and once more when the output is whole and has its name.
 *
 * @param target A file, numbered images such as `shot/%04d.png`, or `-` for Y4M on standard output.
 */
export function encode(target: string, options: EncodeOptions = {}): OperatorFunction<Frame, EncodeProgress> {
  return stage(QUEUE_LENGTH, async ({ frames, emit, signal }) => {
    const createWriter = await planWriter(target, options);
    const output = new Output(target, options);
    const warn = createWarn(options);
    const writer = createWriter(output, warn, signal);
    const done = { frames: 0, seconds: 0 };
    const report = (): void => emit({ ...done, bytes: writer.bytes, codec: writer.codec });
    let start = 0;
    let input: string | undefined;
    try {
      await output.open();
      for await (const frame of frames) {
        if (done.frames++ === 0) {
          input = frame.stream.path;
          await output.refuseIfInput(frame.stream.source?.images?.paths ?? input);
          if (options.keepDate && !(input && output.isTemporary))
            warn('the date can be kept only from a file to a file');
          start = frame.time;
        }
        await writer.write(frame);
        done.seconds = frame.time + frame.duration - start;
        report();
      }
      if (done.frames === 0) throw new Error(`no frame reached ${output.name}, so it was not written`);
      await writer.finish();
      signal.throwIfAborted();
      await output.commit(input);
    } finally {
      await writer.close().finally(() => output.close());
    }
    report();
  });
}
