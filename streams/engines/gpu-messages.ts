import type { Chain } from '../../kernels/chain/chain.js';
import type { Picture } from '../../kernels/picture/picture.js';
import type { AdapterRoute } from './adapters.js';
import type { Parcel } from './picture-channel.js';

/** The host's descriptors of the files that pictures come and go through. They follow that of its messages. */
export const HOST_FILES = { incoming: 4, outgoing: 5 };

/** What the GPU host process is asked to do. Processors are known by numbers that the parent gives out. */
export type HostCommand =
  | { type: 'start'; route: AdapterRoute; timed: boolean }
  /** It comes with a picture, and for a band with the whole too. */
  | { type: 'push'; processor: number; chain: Chain; observed: unknown }
  | { type: 'flush'; processor: number }
  | { type: 'close'; processor: number };

export interface HostResult {
  adapter?: { name: string; identity: string; software: boolean; maxBufferBytes: number };
  noise?: readonly number[];
  timings?: ReadonlyMap<string, number>;
}

/** A result with its pictures, on either side of the channel. */
export type HostAnswer = HostResult & { pictures?: Picture[] };

export type HostRequest = HostCommand & { id: number; parcel: Parcel };
export type HostReply = HostResult & { id: number; parcel?: Parcel; error?: { name: string; message: string } };
