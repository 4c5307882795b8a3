import { setTimeout as sleep } from 'node:timers/promises';
import type { Frame } from '../frames/frame.js';

/** A longer leap in a source's times, in seconds, is a fault of its clock and not a pause. */
const LONGEST_GAP = 10;

/** One clock for a source's whole run, which goes on across loops, seeks and reconnections. */
export class Clock {
  /** Where the latest frame ends, in seconds. */
  end = 0;
  private latest = 0;
  private shift?: number;
  /** What `performance.now()` read, or would have read, at time zero. */
  private zero?: number;

  /** The next frame comes from somewhere else, and follows straight on from the latest. */
  splice(): void {
    this.shift = undefined;
  }

  /** The next frame is due whenever it comes. */
  restart(): void {
    this.zero = undefined;
  }

  /** The frame's time on this clock, in seconds. */
  place({ time, duration }: Frame): number {
    const step = time + (this.shift ?? NaN) - this.latest;
    if (!(step > 0 && step < LONGEST_GAP)) this.shift = this.end - time;
    this.latest = time + this.shift!;
    this.end = this.latest + duration;
    return this.latest;
  }

  /** Waits for a time, unless it has passed, and says when a camera would have given its frame. */
  async waitFor(time: number, signal: AbortSignal): Promise<number> {
    const now = performance.now();
    const due = (this.zero ??= now - 1000 * time) + 1000 * time;
    if (due <= now) return now;
    await sleep(Math.ceil(due - now), undefined, { signal });
    return Math.min(due, performance.now());
  }
}
