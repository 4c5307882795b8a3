import type { Frame } from '../frames/frame.js';
import { count, failure } from '../frames/wording.js';
import { Demuxer, targetOf } from './demuxer.js';
import type { Input } from './input.js';
import { rereadPackets } from './packet-readers.js';
import type { ReadOptions } from './reader.js';
import { VideoReader, type VideoReaderOptions } from './video-reader.js';

/** A seek can land past its mark, or on frames that cannot be decoded. Each try aims this many seconds earlier. */
const SEEK_MARGINS = [0, 2, 20];

function warnOfGap(input: Input, { warn }: ReadOptions): void {
  if (input.kind !== 'sequence') return;
  const { numbers, sequence } = input;
  const gap = numbers.findIndex((number, i) => number !== numbers[0] + i);
  if (gap < 0) return;
  warn(`${sequence.path(numbers[0] + gap)} is missing: ${count(numbers.length - gap, 'image')} after it left out`);
}

/** The frames of anything that FFmpeg can read, within the span. */
export async function* readVideo(input: Input, options: ReadOptions): AsyncGenerator<Frame> {
  const { span, signal } = options;
  const target = targetOf(input, options.frameRate);
  const bytes = input.kind === 'file' ? input.bytes : 0;
  const file: VideoReaderOptions['file'] =
    input.kind === 'file' || input.kind === 'sequence'
      ? {
          path: input.path,
          firstNumber: input.kind === 'sequence' ? input.numbers[0] : undefined,
          reread: (video, time) => rereadPackets(target, bytes, video, time),
        }
      : undefined;
  warnOfGap(input, options);

  const marks = file ? SEEK_MARGINS.map((margin) => span.start - margin).filter((mark) => mark > 0) : [];
  for (const mark of [...marks, 0]) {
    const demuxer = await Demuxer.open(target, signal);
    try {
      const sought = mark > 0;
      if (sought && !(await demuxer.seek(mark, bytes))) continue;
      let landed = !sought;
      for await (const frame of new VideoReader(demuxer, { ...options, file, sought }).frames()) {
        landed ||= !span.startsBefore(frame.time);
        if (!landed || span.isAfter(frame.time)) break;
        if (!span.isBefore(frame.time)) yield frame;
      }
      if (landed || signal.aborted) return;
    } catch (error) {
      throw failure(`cannot read ${input.name}`, error);
    } finally {
      await demuxer.close();
    }
  }
}
