import { availableParallelism } from 'node:os';
import type { Chain } from '../../kernels/chain/chain.js';
import type { Size } from '../../kernels/picture/picture.js';

/** How hard an encoder works. `video/qualities.ts` says what each means for each encoder. */
export type Effort = 'low' | 'medium' | 'high';

const BY_PRESET: Partial<Record<string, Effort>> = { fast: 'low', balanced: 'medium' };
/** With no more pixels than this for each core, the highest effort is several times as fast as real time. */
const EASY_PIXELS = 100_000;

/** The effort that suits the chain's preset on this machine, for pictures of this size. */
export function effortFor(chain: Chain, { width, height }: Size, cores = availableParallelism()): Effort {
  if (width * height <= cores * EASY_PIXELS) return 'high';
  return BY_PRESET[String(chain.find(({ filter }) => filter === 'denoise')?.options.preset)] ?? 'high';
}
