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
  /** The container's own number for it, which unlike `index` does not depend on where reading began. */
  readonly id?: number;
  /** Its first time on the input's clock, in seconds. */
  readonly start?: number;
  /** Whether its sample rate or channels are known to change midway. */
  readonly varies?: boolean;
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
  /** The video's rate as it was read, in which its time code counts. */
  readonly frameRate?: Ratio;
  readonly others: readonly Track[];
  /** The tracks that the reader has met since it began. Broadcasts and discs do not list theirs beforehand. */
  readonly late?: readonly Track[];
  /** Reads through such an input, and gives `others` with the late tracks among them. */
  readonly findOthers?: () => Promise<readonly Track[]>;
  /** Set where each frame is a file. Those named by a pattern have numbers. */
  readonly images?: { readonly paths: readonly string[]; readonly numbers?: readonly number[] };
  /** How often an animation is played, where it says; 0 is for ever. */
  readonly plays?: number;
  /** Times of the input's very first and last frames, once the reader has met them. A cut is told from them. */
  readonly edges: { first?: number; last?: number };
  /** Packets of the other tracks, from `time` or earlier. */
  openPackets(time: number): Promise<PacketReader>;
}
