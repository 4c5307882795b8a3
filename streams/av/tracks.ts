import * as ff from 'node-av/constants';
import { avGetCodecName, CodecParameters, type Packet, type Stream } from 'node-av/lib';
import type { Ratio } from '../frames/frame.js';
import type { Span } from '../frames/span.js';
import type { Chapter } from './chapters.js';
import { findTag, type Tags, tagsOf } from './dictionary.js';

/** A copy of a stream's description, which outlives the demuxer that it came from. */
export interface Track {
  readonly index: number;
  readonly kind: 'video' | 'audio' | 'subtitle' | 'cover art' | 'attachment' | 'data';
  readonly codec: string;
  readonly parameters: CodecParameters;
  readonly timeBase: Ratio;
  readonly disposition: ff.AVDisposition;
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

function kindOf(stream: Stream): Track['kind'] {
  if (stream.hasDisposition(ff.AV_DISPOSITION_ATTACHED_PIC)) return 'cover art';
  const kinds: Partial<Record<number, Track['kind']>> = {
    [ff.AVMEDIA_TYPE_VIDEO]: 'video',
    [ff.AVMEDIA_TYPE_AUDIO]: 'audio',
    [ff.AVMEDIA_TYPE_SUBTITLE]: 'subtitle',
    [ff.AVMEDIA_TYPE_ATTACHMENT]: 'attachment',
  };
  return kinds[stream.codecpar.codecType] ?? 'data';
}

export function createParameters(fill: (parameters: CodecParameters) => void): CodecParameters {
  const parameters = new CodecParameters();
  parameters.alloc();
  fill(parameters);
  return parameters;
}

export function describeStream(stream: Stream): Track {
  const { index, codecpar, timeBase, disposition } = stream;
  const kind = kindOf(stream);
  const name = avGetCodecName(codecpar.codecId);
  const isNamed = name && !['none', 'bin_data'].includes(name);
  return {
    index,
    kind,
    codec: isNamed ? name : (codecpar.codecTag && codecpar.codecTagString) || 'unknown',
    parameters: createParameters((copy) => codecpar.copy(copy)),
    timeBase,
    disposition,
    tags: tagsOf(stream),
  };
}

/** Such as `audio track 2 (flac, deu)`. */
export function nameOf({ kind, index, codec, tags }: Track): string {
  if (kind === 'cover art') return 'the cover art';
  if (kind === 'attachment') return `the attachment ${findTag(tags, 'filename') ?? index}`;
  const language = findTag(tags, 'language') ?? 'und';
  return `${kind} track ${index} (${codec}${language === 'und' ? '' : `, ${language}`})`;
}
