import type { Chain } from '../../kernels/chain/chain.js';

export type WorkerRequest =
  | { readonly type: 'start'; readonly engine: string | null; readonly chain: Chain }
  | { readonly type: 'frame'; readonly image: ImageBitmap; readonly capturedAt: number; readonly chain: Chain };

export interface DenoisedFrame {
  readonly before: ImageBitmap;
  readonly after: ImageBitmap;
  readonly capturedAt: number;
}

/** Each request has one reply. */
export interface WorkerReply {
  readonly engine?: { readonly description: string; readonly isHardware: boolean };
  readonly frames?: DenoisedFrame[];
  readonly noise?: readonly number[];
  readonly error?: string;
}
