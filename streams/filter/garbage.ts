// Spent frames are large outside the JavaScript heap and tiny inside it, so V8 is slow to collect them, and gets slower
// as its young generation grows. Left alone, a job creeps up by 50 MB over its first thousand frames.
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

/** More than are ever in flight, so that none survives two collections and moves to the old generation. */
const FRAMES_BETWEEN_COLLECTIONS = 16;
/** The small objects that do get old would add 15 MB before V8 looked at them. This costs about 20 ms each time. */
const FRAMES_BETWEEN_FULL_COLLECTIONS = 256;

type Collect = (() => unknown) & ((options: { type: 'minor' }) => unknown);

let frames = 0;
let mayCollectInFull = false;
let collect: Collect | undefined;

function borrowCollector(): Collect {
  if (globalThis.gc) return globalThis.gc;
  setFlagsFromString('--expose-gc');
  const borrowed = runInNewContext('globalThis.gc') as Collect | undefined;
  setFlagsFromString('--no-expose-gc');
  return borrowed ?? (() => {});
}

/** For a process that is ours alone. In another program's, with a large heap, each would be a pause of 0.3 s. */
export function allowFullCollections(): void {
  mayCollectInFull = true;
}

/** Call once for each frame that is filtered. Now and then it collects young objects, in about a millisecond. */
export function collectSpentFrames(): void {
  if (++frames % FRAMES_BETWEEN_COLLECTIONS !== 0) return;
  collect ??= borrowCollector();
  if (mayCollectInFull && frames % FRAMES_BETWEEN_FULL_COLLECTIONS === 0) collect();
  else collect({ type: 'minor' });
}
