// Encodes a video in parts, and joins them without encoding again. Each part's encoder is set up from the first frame
// of the whole video, so all of them make the same choices and count on the output's own clock.
import { createHash } from 'node:crypto';
import { type FileHandle, open } from 'node:fs/promises';
import type { Packet } from 'node-av/lib';
import type { OperatorFunction } from 'rxjs';
import { stage } from '../../frames/flow.js';
import type { Frame } from '../../frames/frame.js';
import { ratioValue } from '../../frames/ratio.js';
import type { Span } from '../../frames/span.js';
import { createWarn } from '../../frames/warnings.js';
import { atTime } from '../../frames/wording.js';
import { warnOfLostSideData } from '../audit.js';
import { EncodingWriter, startEncoding } from '../av-writer.js';
import { containerFor } from '../container/containers.js';
import { Output } from '../output.js';
import type { VideoEncoder } from '../video/video-encoder.js';
import type { EncodeOptions } from '../writer.js';
import { packPacket, packSummary, readPackets, type SegmentSummary } from './segment-file.js';

/** The whole output that a segment belongs to. */
export interface Whole {
  /** The name, for its format. */
  readonly target: string;
  readonly first: Frame;
  readonly options: EncodeOptions;
}

export interface SavedSegment {
  readonly path: string;
  readonly summary: SegmentSummary;
}

/** The segments do not make the video that one pass would have made. */
export class SeamError extends Error {}

/** In seconds: frames that share a time are set a little apart. */
const CLOCK_SLACK = 0.01;
/** x265 ends its headers with a note of its settings, which counts the machine's cores. */
const HEVC_NOTE = Buffer.from([0, 0, 1, 0x4e, 1]);

export function canJoin(target: string): boolean {
  if (/\.y4m$/i.test(target)) return false;
  const { family, muxer = '' } = containerFor(target);
  return family !== undefined || ['avi', 'vob', 'nut', 'flv'].includes(muxer);
}

function setUpOf(encoder: VideoEncoder): string {
  const headers = encoder.describe().extradata ?? Buffer.alloc(0);
  const note = headers.indexOf(HEVC_NOTE);
  const hash = createHash('sha256').update(note < 0 ? headers : headers.subarray(0, note));
  return `${encoder.name} ${hash.digest('hex')}`;
}

/**
 * Encodes the frames inside `part` into the file `path`, and emits their count as it goes.
 *
 * @param warnings Those of the earlier stages, to be saved with the segment. Its own are added.
 */
export function encodeSegment(
  { target, first, options }: Whole,
  part: Span,
  path: string,
  warnings: string[],
): OperatorFunction<Frame, number> {
  return stage(2, async ({ frames, emit }) => {
    const warn = createWarn({ onWarning: (message) => warnings.push(message) });
    const { encoder } = await startEncoding(first, containerFor(target, options), options, warn);
    const output = new Output(path, { overwrite: true });
    const ticks: SegmentSummary['ticks'] = [Infinity, -Infinity];
    const summary: SegmentSummary = {
      bytes: 0,
      frames: 0,
      lastDuration: 0,
      endsInput: false,
      setUp: '',
      ticks,
      warnings,
    };
    let file: FileHandle | undefined;
    let last: Frame | undefined;

    const store = async (packets: Packet[]): Promise<void> => {
      const bytes = Buffer.concat(packets.map(packPacket));
      for (const packet of packets) {
        ticks[0] = Math.min(ticks[0], Number(packet.pts));
        ticks[1] = Math.max(ticks[1], Number(packet.pts));
        packet.free();
      }
      summary.bytes += bytes.length;
      await output.writing(file!.appendFile(bytes));
    };

    try {
      await output.open();
      file = await output.writing(open(output.path!, 'a'));
      await encoder.prepare();
      summary.setUp = setUpOf(encoder);
      for await (const frame of frames) {
        if (!last && part.isBefore(frame.time)) summary.before = frame.time;
        else if (summary.after !== undefined || part.isAfter(frame.time)) summary.after ??= frame.time;
        else {
          summary.first ??= frame.time;
          warnOfLostSideData((last = frame), warn);
          await store(await encoder.encode(frame));
          emit(++summary.frames);
        }
      }
      await store(await encoder.flush());
      if (last) {
        const endsInput = last.stream.source?.edges.last === (last.readAt ?? last.time);
        Object.assign(summary, { last: last.time, lastDuration: last.duration, endsInput });
      }
      await output.writing(file.appendFile(packSummary(summary)));
      await output.sync();
      await output.commit();
    } finally {
      encoder.close();
      await file?.close();
      output.close();
    }
  });
}

/** Each segment saw its neighbours' nearest frames, so a frame that is lost or doubled at a seam shows here. */
function checkSeams(summaries: readonly SegmentSummary[], setUp: string, tick: number): void {
  summaries.forEach((next, i) => {
    if (next.frames === 0) throw new SeamError('a segment has no frame that can be decoded');
    if (next.setUp !== setUp) throw new SeamError("the segments' encoders were not set up alike");
    // The frame rate may have been read otherwise when a segment was saved, and some outputs count in frames.
    const [ticks, seconds] = [next.ticks[1] - summaries[0].ticks[0], next.last! - summaries[0].first!];
    if (Math.abs(ticks * tick - seconds) > tick + CLOCK_SLACK)
      throw new SeamError("the segments' clock is not the output's");
    const previous = summaries[i - 1];
    if (!previous) return;
    if (previous.last !== next.before || previous.after !== next.first || previous.ticks[1] >= next.ticks[0]) {
      throw new SeamError(`the segments do not meet ${atTime(next.first!)}`);
    }
  });
}

async function* packetsOf(segments: readonly SavedSegment[]): AsyncGenerator<Packet> {
  for (const { path, summary } of segments) yield* readPackets(path, summary);
}

/** Writes the segments' video to `target`, with everything else from the input that `first` came from. */
export async function joinSegments(
  { target, first, options }: Whole,
  segments: readonly SavedSegment[],
): Promise<void> {
  const warn = createWarn(options);
  const container = containerFor(target, options);
  const output = new Output(target, options);
  const writer = new EncodingWriter(output, container, options, warn);
  const encoding = await startEncoding(first, container, options, warn);
  try {
    await encoding.encoder.prepare();
    const summaries = segments.map(({ summary }) => summary);
    checkSeams(summaries, setUpOf(encoding.encoder), ratioValue(encoding.encoder.timeBase));
    await output.open();
    const { last, lastDuration, endsInput } = summaries.at(-1)!;
    // This reader stopped at the first frame, so it is told what the last segment's reader found.
    first.stream.source!.edges.last = endsInput ? last : undefined;
    await writer.adopt(encoding, packetsOf(segments), {
      ...first,
      readAt: undefined,
      time: last!,
      duration: lastDuration,
    });
    await writer.finish();
    await output.commit(first.stream.path);
  } finally {
    // A writer that has no codec has not taken the encoder over.
    if (!writer.codec) encoding.encoder.close();
    await writer.close().finally(() => output.close());
  }
}
