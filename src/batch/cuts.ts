import type { Chain } from '../../kernels/chain/chain.js';
import { REFIT_INTERVAL } from '../../kernels/steps/scene/tracker.js';
import type { FrameTimes } from '../../streams/read/survey.js';

/** Seconds from the start of the input. An end that is left out is the end of the whole. */
export interface Stretch {
  readonly from?: number;
  readonly to?: number;
}

export interface Segment {
  /** What is filtered: the kept part with its run-up and run-out. */
  readonly read: Stretch;
  readonly kept: Stretch;
  /** About how many frames are kept. */
  readonly frames: number;
}

/** Frames. The recursion is warm after a dozen, and the advice that steers it has settled after this many. */
const RUN_UP = 40;
/** Frames. A run-up starts on a multiple of this, so that the noise model is renewed in step with a single pass's. */
const RUN_UP_GRID = 2 * REFIT_INTERVAL;
/** No filter looks further ahead than this many frames. */
const RUN_OUT_PER_FILTER = 8;
/** Frames. Deinterlacing looks one ahead, and the join is checked against one more. */
const RUN_OUT_MARGIN = 2;
/** `notch` averages over `rolling` frames, and has all but forgotten its start after this many times as long. */
const ROLLING_MEMORY = 3;

/** Cuts at the first key frame after each `seconds`. A video that this would leave in one piece has no segments. */
export function planSegments({ all: times, keys }: FrameTimes, seconds: number, chain: Chain): Segment[] {
  const isKey = new Set(keys);
  const starts = [0];
  times.forEach((time, i) => {
    const isDue = time - times[starts.at(-1)!] >= seconds - 1e-6 && times.at(-1)! - time >= seconds / 2;
    if (isDue && time > 0 && time > times[i - 1] && isKey.has(time)) starts.push(i);
  });
  if (starts.length === 1) return [];

  const runUp = chain.reduce((sum, { options }) => sum + ROLLING_MEMORY * Number(options.rolling ?? 0), RUN_UP);
  const runOut = RUN_OUT_PER_FILTER * chain.length + RUN_OUT_MARGIN;
  const timeAt = (index: number): number | undefined => (index > 0 && times[index] > 0 ? times[index] : undefined);
  return starts.map((start, i) => {
    const end = starts[i + 1] ?? times.length;
    return {
      read: { from: timeAt(Math.floor((start - runUp) / RUN_UP_GRID) * RUN_UP_GRID), to: timeAt(end + runOut) },
      kept: { from: timeAt(start), to: timeAt(end) },
      frames: end - start,
    };
  });
}
