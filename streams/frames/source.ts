// Types alone, so that a frame can name what it came with and still not load FFmpeg.
import type { AVDisposition } from 'node-av/constants';
import type { CodecParameters, Packet } from 'node-av/lib';
import type { Ratio } from './ratio.js';
import type { Span } from './span.js';

export type Tags = Readonly<Record<string, string>>;

export interface Chapter {
  /** In seconds. */
  readonly start: number;
  readonly end: number;
  readonly title: string;
}

/** A copy of a stream's description, which outlives the demuxer that it came from. */
export interface Track {
  readonly index: number;
  readonly kind: 'video' | 'audio' | 'subtitle' | 'cover art' | 'attachment' | 'data';
  readonly codec: string;
  readonly parameters: CodecParameters;
  readonly timeBase: Ratio;
  readonly disposition: AVDisposition;
  readonly tags: Tags;
  /** The file of a cover, from the packet that comes ahead of all others. The binding's own getter crashes. */
  image?: Buffer;
}

export interface PacketReader {
  /** The next packet, which the caller frees, or nothing if there is none to be had now. */
  read(): Promise<Packet | undefined>;
  close(): Promise<void>;
}

/** Everything in an input besides its pictures. */
export interface Source {
  /** The demuxer's name, such as `matroska,webm`. */
  readonly container: string;
  /** What the input's own clock reads at its start, in seconds. */
  readonly origin: number;
  readonly span: Span;
  readonly tags: Tags;
  readonly chapters: readonly Chapter[];
  readonly video: Track;
  readonly others: readonly Track[];
  /** The number of the first image in a sequence. */
  readonly firstNumber?: number;
  /** Times of the input's very first and last frames, once the reader has met them. A cut is told from them. */
  readonly edges: { first?: number; last?: number };
  /** Packets of the other tracks, from `time` or earlier. */
  openPackets(time: number): Promise<PacketReader>;
}
