import type { AvOptions } from '../../av/dictionary.js';
import type { Chapter, Tags } from '../../frames/source.js';
import type { PacketCopy, StreamCopy } from './copies.js';
import type { TlsOptions } from './tls-options.js';

/** One call of FFmpeg's, for the reader's process to make. */
export type ReaderCall =
  { type: 'open'; url: string; options: AvOptions; tls: TlsOptions } | { type: 'probe' } | { type: 'read' };

export interface InputFacts {
  readonly container: string;
  readonly startTime: bigint;
  readonly duration: bigint;
  readonly tags: Tags;
  readonly chapters: readonly Chapter[];
}

export interface CallResult {
  /** FFmpeg's status. */
  readonly code: number;
  readonly facts?: InputFacts;
  /** All of them, whenever they may have changed. */
  readonly streams?: readonly StreamCopy[];
  readonly packet?: PacketCopy;
}

/** `errors` are the lines logged since the last reply. */
export type ReaderReply = (CallResult & { errors: readonly string[] }) | { failure: string };
