import type { Frame } from '../../frames/frame.js';
import type { Container } from './containers.js';

/** Which part of the input an output covers, and where it lands. Times are seconds on the input's own clock. */
export class Timeline {
  readonly origin: number;
  /** The other tracks are cut before this. A whole input keeps sound that starts before its picture. */
  readonly from: number;
  /** The end that was asked for, which is known before the last frame is. */
  readonly limit: number;
  /** Taken off every time. */
  readonly shift: number;
  /** Where sound must begin in a container that has no offsets. Only AVI and Ogg can start their picture late. */
  readonly soundStart: number;

  constructor({ time, stream: { source } }: Frame, container: Container) {
    this.origin = source?.origin ?? 0;
    this.limit = this.origin + (source?.span.end ?? Infinity);
    const isWhole = source?.span.start === 0 && source.edges.first === time;
    this.from = isWhole ? -Infinity : this.origin + time;
    // A broadcast's clock starts anywhere, and is no late start to keep.
    const isBroadcast = /^(mpeg|mpegts|hls|rtsp|rtp|sdp|flv)$/.test(source?.container ?? '');
    const keepsClock = container.family === 'transport' || (!isBroadcast && container.family !== undefined);
    this.shift = isWhole ? (keepsClock ? 0 : this.origin) : this.from;
    this.soundStart = /^(avi|og)/.test(container.muxer ?? '') ? this.shift : this.origin + time;
  }

  /** Where the other tracks end, given the last frame. A whole input keeps sound that outlasts its picture. */
  end({ time, readAt = time, duration, stream: { source } }: Frame): number {
    return source?.edges.last === readAt
      ? Math.max(this.limit, this.origin + time + duration)
      : this.origin + time + duration;
  }
}
