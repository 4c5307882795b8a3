// What a sender and its process tell each other.
import type { AvOptions } from '../../av/dictionary.js';

export interface Destination {
  readonly url: string;
  readonly muxer: string;
  readonly options: AvOptions;
}

/** Times are seconds from the start of the connection. */
export interface SentPacket {
  readonly stream: number;
  readonly data: Buffer;
  readonly pts: number;
  readonly dts: number;
  readonly duration: number;
  readonly isKeyframe: boolean;
}

export type SenderCommand =
  | { readonly type: 'open'; readonly to: Destination; readonly streams: object[]; readonly frameRate: number }
  | { readonly type: 'write'; readonly packets: readonly SentPacket[] }
  | { readonly type: 'close' };

/** One for each command, in order. After a failure there is no connection, and only `open` is answered. */
export interface SenderReply {
  readonly failure?: string;
}
