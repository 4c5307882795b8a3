import type { Chain } from '../../kernels/chain/chain.js';
import type { Picture } from '../../kernels/picture/picture.js';
import type { AdapterRoute } from './adapters.js';

/** What the GPU host process is asked to do. Processors are known by numbers that the parent gives out. */
export type HostCommand =
  | { type: 'start'; route: AdapterRoute; timed: boolean }
  | { type: 'push'; processor: number; chain: Chain; picture: Picture; whole?: Picture }
  | { type: 'flush'; processor: number }
  | { type: 'close'; processor: number };

export interface HostResult {
  adapter?: { name: string; identity: string; software: boolean; maxBufferBytes: number };
  pictures?: Picture[];
  noise?: readonly number[];
  timings?: ReadonlyMap<string, number>;
}

export type HostRequest = HostCommand & { id: number };
export type HostReply = HostResult & { id: number; error?: { name: string; message: string } };
