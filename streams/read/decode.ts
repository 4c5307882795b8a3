import type { Observable } from 'rxjs';
import { UsageError } from '../../kernels/options/errors.js';
import { checkOption } from '../../kernels/options/options.js';
import { pacedSource } from '../frames/flow.js';
import { checkHardware } from '../frames/hardware.js';
import type { Frame } from '../frames/frame.js';
import { Span } from '../frames/span.js';
import { createWarn } from '../frames/warnings.js';
import { CombWatch } from './combing.js';
import { type Input, locateInput } from './input.js';
import { type DecodeOptions, FIELDS } from './reader.js';
import { readY4m } from './y4m-reader.js';

/** @internal */
export function checkFrameRate(frameRate: number | undefined): void {
  if (frameRate === undefined || (frameRate > 0 && frameRate <= 1000)) return;
  throw new UsageError(`frame rate must be more than 0 and at most 1000, not ${frameRate}`);
}

/** @internal Gives frames the field order that the user stated, if any. */
export function withFields(fields: DecodeOptions['fields']): (frame: Frame) => Frame {
  if (fields === undefined) return (frame) => frame;
  checkOption('fields', { type: 'choice', choices: FIELDS, help: '' }, fields);
  return (frame) => ({ ...frame, fields: fields === 'progressive' ? fields : `${fields}-first` });
}

/** @internal FFmpeg takes a tenth of a second to load, which Y4M can do without. */
export async function readerFor({ y4m }: Input): Promise<typeof readY4m> {
  return y4m ? readY4m : (await import('./av-reader.js')).readVideo;
}

/**
 * The frames of a video, read only as fast as `denoise`, `filter` and `encode` take them.
 *
 * @param input A file, an address, or `-` for Y4M on standard input; or images, as a folder, a glob or `shot/%04d.png`.
 */
export function decode(input: string, options: DecodeOptions = {}): Observable<Frame> {
  return pacedSource(async function* (signal) {
    const { frameRate, threads, fields, hardware } = options;
    checkFrameRate(frameRate);
    checkHardware(hardware);
    const restate = withFields(fields);
    const span = new Span(options);
    const located = await locateInput(input, options);
    const read = await readerFor(located);
    const warn = createWarn(options);
    const combs = fields || options.expectsCombs ? undefined : new CombWatch(warn);
    let empty = true;
    for await (const frame of read(located, { span, frameRate, threads, hardware, signal, warn })) {
      empty = false;
      await combs?.see(frame);
      yield restate(frame);
    }
    await combs?.judge();
    if (empty) throw span.nothingIn(located.name);
  });
}
