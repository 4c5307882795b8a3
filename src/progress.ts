import { count } from '../streams/frames/wording.js';
import { say, setBarShowing } from './terminal.js';
import { formatTime } from './time.js';

export interface ProgressDisplay {
  /** `fraction` runs from 0 to 1, where it is known. */
  update(frames: number, fraction: number | undefined): void;
  stop(): void;
}

const MILLISECONDS_BETWEEN_LINES = 5000;

/** Rates count from the first frame, so that starting up does not skew the time left. */
function createDescriber(): (frames: number, fraction: number | undefined) => string {
  let first: { at: number; frames: number; fraction: number } | undefined;
  return (frames, fraction) => {
    first ??= { at: performance.now(), frames, fraction: fraction ?? 0 };
    const seconds = (performance.now() - first.at) / 1000;
    const parts = [count(frames, 'frame')];
    if (fraction !== undefined) parts.unshift(`${Math.floor(fraction * 100)}%`);
    if (frames > first.frames) parts.push(`${((frames - first.frames) / seconds).toFixed(1)} frames/s`);
    if (fraction !== undefined && fraction > first.fraction) {
      parts.push(`${formatTime((seconds * (1 - fraction)) / (fraction - first.fraction))} left`);
    }
    return parts.join(', ');
  };
}

function showLines(): ProgressDisplay {
  const describe = createDescriber();
  let due = performance.now() + MILLISECONDS_BETWEEN_LINES;
  return {
    update(frames, fraction) {
      const text = describe(frames, fraction);
      if (performance.now() < due) return;
      due = performance.now() + MILLISECONDS_BETWEEN_LINES;
      say(text);
    },
    stop() {},
  };
}

async function showBar(): Promise<ProgressDisplay> {
  const { default: bars } = await import('cli-progress');
  const describe = createDescriber();
  // The terminal's cursor and wrapping are left alone, so that no way of exiting can leave them changed.
  const options = { barsize: 24, linewrap: true, clearOnComplete: true, forceRedraw: true, gracefulExit: false };
  let bar: InstanceType<typeof bars.SingleBar> | undefined;
  return {
    update(frames, fraction) {
      const payload = { text: describe(frames, fraction) };
      if (!bar) {
        const format = fraction === undefined ? '{text}' : '{bar} {text}';
        bar = new bars.SingleBar({ ...options, format }, bars.Presets.shades_classic);
        bar.start(1, 0, payload);
        setBarShowing(true);
      }
      bar.update(fraction ?? 0, payload);
    },
    stop() {
      bar?.stop();
      setBarShowing(false);
    },
  };
}

/** A bar on a terminal, and a plain line now and then elsewhere. */
export async function showProgress(): Promise<ProgressDisplay> {
  return process.stderr.isTTY ? showBar() : showLines();
}
