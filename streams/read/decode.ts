import type { Observable } from 'rxjs';
import { UsageError } from '../../kernels/options/errors.js';
import { pacedSource } from '../frames/flow.js';
import type { Frame } from '../frames/frame.js';
import { Span } from '../frames/span.js';
import { createWarn } from '../frames/warnings.js';
import { type Input, locateInput } from './input.js';
import type { DecodeOptions } from './reader.js';
import { readY4m } from './y4m-reader.js';

/** @internal */
export function checkFrameRate(frameRate: number | undefined): void {
  if (frameRate === undefined || (frameRate > 0 && frameRate <= 1000)) return;
  throw new UsageError(`frame rate must be more than 0 and at most 1000, not ${frameRate}`);
}

/** @internal FFmpeg takes a tenth of a second to load, which Y4M can do without. */
export async function readerFor({ y4m }: Input): Promise<typeof readY4m> {
  return y4m ? readY4m : (await import('./av-reader.js')).readVideo;
}

/**
 * The frames of a video, read only as fast as `denoise`, `filter` and `encode` take them.
 *
 * @param input A file, numbered images such as `shot/%04d.png`, an address, or `-` for Y4M on standard input.
 */
export function decode(input: string, options: DecodeOptions = {}): Observable<Frame> {
  return pacedSource(async function* (signal) {
    const { frameRate, threads } = options;
    checkFrameRate(frameRate);
    const span = new Span(options);
    const located = await locateInput(input, options);
    const read = await readerFor(located);
    let empty = true;
    for await (const frame of read(located, { span, frameRate, threads, signal, warn: createWarn(options) })) {
      empty = false;
      yield frame;
    }
    if (empty) throw span.nothingIn(located.name);
  });
}
