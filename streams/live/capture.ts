import type { Packet, Stream } from 'node-av/lib';
import type { Frame } from '../frames/frame.js';
import { failure } from '../frames/wording.js';
import { Demuxer, targetOf, type DemuxerTarget } from '../read/demuxer.js';
import type { TlsOptions } from '../read/network/tls-options.js';
import type { ReadOptions } from '../read/reader.js';
import { VideoReader } from '../read/video-reader.js';

export interface CaptureTarget extends DemuxerTarget {
  /** Warnings about what was opened. */
  readonly review?: (video: Stream) => string[];
}

export interface CaptureOptions extends ReadOptions {
  /** Told of each frame that is left out before it is decoded. */
  readonly onSkip: () => void;
}

/** A stream that is silent for this long has dropped, whether or not its socket says so. */
export const SILENCE_SECONDS = 5;
const SILENCE_MICROSECONDS = 1e6 * SILENCE_SECONDS;
/** FFmpeg would listen for five seconds before giving the first frame. */
const SHORT_PROBE = { analyzeduration: 1e6, fpsprobesize: 4 };
/** These give frames as fast as they are asked, so their times must pace them. */
const UNPACED_CONTAINERS = ['lavfi', 'hls', 'dash'];
/** With this many seconds of packets queued, the decoder is too slow, and skips to a fresh key frame. */
const MOST_BACKLOG = 1;

export function streamTarget(name: string, url: string, tls?: TlsOptions): DemuxerTarget {
  const target = targetOf({ kind: 'address', name, url, tls, y4m: false });
  // To RTMP, `timeout` would mean listening. Over UDP, lost packets would smear the picture.
  const rtsp = /^rtsps?:/i.test(url) && { timeout: SILENCE_MICROSECONDS, rtsp_flags: 'prefer_tcp' };
  // These ignore `rw_timeout`. Their own time-out would also end the first wait, for a sender that has not started yet.
  const silence = /^(udp|rtp):/i.test(url) ? SILENCE_SECONDS : undefined;
  return {
    ...target,
    silence,
    options: { ...target.options, rw_timeout: SILENCE_MICROSECONDS, ...SHORT_PROBE, ...rtsp },
  };
}

/** Whether a frame's input has a clock of its own, as a camera has and a file has not. */
export function pacesItself(frame: Frame): boolean {
  const { source, duration } = frame.stream;
  return !!source && duration === undefined && !UNPACED_CONTAINERS.includes(source.container);
}

async function openFirst([target, ...others]: DemuxerTarget[], signal: AbortSignal): Promise<Demuxer> {
  signal.throwIfAborted();
  const opening = Demuxer.open(target, signal);
  return others.length === 0 ? opening : opening.catch(() => openFirst(others, signal));
}

/** Reads packets, and leaves out those of one track that have queued up in the system for too long. */
function freshPackets(demuxer: Demuxer, track: number, onSkip: () => void): () => Promise<Packet | undefined> {
  const read = demuxer.read.bind(demuxer);
  let clockOffset = Infinity;
  let skipping = false;
  return async () => {
    for (let packet; ; packet.free()) {
      const asked = performance.now();
      if (!(packet = await read())) return undefined;
      const now = performance.now();
      // Time spent waiting for the source is its own pause, or its clock's drift, and no backlog.
      clockOffset += (now - asked) / 1000;
      if (packet.streamIndex !== track) return packet;
      const time = demuxer.timeOf(packet);
      if (time === undefined) return packet;
      const offset = now / 1000 - time;
      clockOffset = Math.min(clockOffset, offset);
      const backlog = offset - clockOffset;
      skipping = skipping ? !(packet.isKeyframe && backlog < MOST_BACKLOG / 4) : backlog > MOST_BACKLOG;
      if (!skipping) return packet;
      onSkip();
    }
  };
}

/** The frames of the first of `targets` that opens, as they come. */
export async function* capture(targets: CaptureTarget[], options: CaptureOptions): AsyncGenerator<Frame> {
  const demuxer = await openFirst(targets, options.signal);
  // Each frame thread would hold one frame back.
  const decoderOptions = { thread_type: 'slice' };
  // MJPEG over HTTP has no times, and FFmpeg only counts its frames.
  const hasTimes = demuxer.container !== 'mpjpeg';
  let began: number | undefined;
  try {
    const opened = targets.find((target) => target === demuxer.target);
    opened?.review?.(demuxer.streams[0]).forEach(options.warn);
    for await (const frame of new VideoReader(demuxer, { ...options, decoderOptions }).frames()) {
      if (began === undefined && hasTimes && pacesItself(frame)) {
        demuxer.read = freshPackets(demuxer, frame.stream.source!.video.index, options.onSkip);
      }
      began ??= performance.now();
      yield hasTimes ? frame : { ...frame, time: (performance.now() - began) / 1000 };
    }
  } catch (error) {
    throw failure(`cannot read ${demuxer.name}`, error);
  } finally {
    await demuxer.close();
  }
}
