import type { Frame } from '../frames/frame.js';
import { ratioValue } from '../frames/ratio.js';
import { isImageName } from '../frames/sequence.js';
import { failure } from '../frames/wording.js';
import { Demuxer, targetOf } from './demuxer.js';
import { readPlays } from './images/animation.js';
import { readImages } from './images/image-packets.js';
import type { Input } from './input.js';
import { Rereader } from './packet-readers.js';
import { measureCadence } from './probes/cadence.js';
import { mayAddTracks } from './probes/late-tracks.js';
import { refuseIfOversized } from './probes/oversize.js';
import type { ReadOptions } from './reader.js';
import { type OpenFile, VideoReader } from './video-reader.js';

/** A seek can land past its mark, or on frames that cannot be decoded. Each try aims this many seconds earlier. */
const SEEK_MARGINS = [0, 2, 20];
/** These give the picture's size in a header, where the demuxer checks it. */
const STATES_SIZE = /\.(mp4|m4v|mov|mkv|webm|avi)$/i;

async function describeFile(input: Input, demuxer: Demuxer, frameRate?: number): Promise<OpenFile | undefined> {
  if (input.kind !== 'file' && input.kind !== 'sequence') return undefined;
  const bytes = input.kind === 'file' ? input.bytes : 0;
  const target = targetOf(input, frameRate);
  const rereader = new Rereader(target, bytes);
  const isStill = isImageName(input.path) && demuxer.container !== 'apng';
  return {
    path: input.path,
    input: { name: input.name, frameRate },
    images: input.kind === 'sequence' ? input.images : undefined,
    plays: await readPlays(input.path, demuxer.container),
    reread: (video, time) => rereader.openPackets(video, time),
    findTracks: mayAddTracks(demuxer.container) ? (span) => rereader.findTracks(span) : undefined,
    measure: isStill ? undefined : (video) => measureCadence(target, bytes, video),
  };
}

/** The frames of anything that FFmpeg can read, within the span. */
export async function* readVideo(input: Input, options: ReadOptions): AsyncGenerator<Frame> {
  const { span, signal } = options;
  const target = targetOf(input, options.frameRate);
  const images = input.kind === 'sequence' ? input.images : undefined;
  images?.warnings.forEach((message) => options.warn(message));
  if (images || (input.kind === 'file' && !STATES_SIZE.test(input.path))) {
    await refuseIfOversized(target).catch((error) => Promise.reject(failure(`cannot read ${input.name}`, error)));
  }

  const marks =
    input.kind === 'file' ? SEEK_MARGINS.map((margin) => span.start - margin).filter((mark) => mark > 0) : [];
  for (const mark of [...marks, 0]) {
    const demuxer = await Demuxer.open(target, signal);
    try {
      if (input.kind === 'file' && mark > 0 && !(await demuxer.seek(mark, input.bytes))) continue;
      const skipped = images ? Math.floor(span.start / ratioValue(demuxer.streams[0].timeBase)) : 0;
      const packets = images && readImages(images.paths, skipped);
      const file = await describeFile(input, demuxer, options.frameRate);
      let landed = mark === 0;
      const reader = new VideoReader(demuxer, { ...options, file, packets, sought: mark > 0 || skipped > 0 });
      for await (const frame of reader.frames()) {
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
