import { UsageError } from '../../kernels/options/errors.js';

/** Absorbs rounding, so that a frame exactly on a boundary falls on the side that it was meant to. In seconds. */
const ROUNDING = 1e-6;

/** The part of an input that is wanted: frames whose time is at or after `start`, and before `end`. In seconds. */
export class Span {
  readonly start: number;
  readonly end: number;

  constructor({ start = 0, duration = Infinity }: { start?: number; duration?: number }) {
    if (!(Number.isFinite(start) && start >= 0)) throw new UsageError(`start must be 0 s or more, not ${start}`);
    if (!(duration > 0)) throw new UsageError(`duration must be more than 0 s, not ${duration}`);
    this.start = start;
    this.end = start + duration;
  }

  isBefore(time: number): boolean {
    return this.start > 0 && time < this.start - ROUNDING;
  }

  startsBefore(time: number): boolean {
    return this.start < time - ROUNDING;
  }

  isAfter(time: number): boolean {
    return time >= this.end - ROUNDING;
  }

  /** Seconds of an input of length `total` that lie inside. */
  lengthOf(total: number | undefined): number | undefined {
    const length = Math.min(this.end, total ?? Infinity) - this.start;
    return Number.isFinite(length) && length > 0 ? length : undefined;
  }

  /** The error for an input that gave no frame. */
  nothingIn(name: string): Error {
    return new Error(
      this.start > 0 || this.end < Infinity
        ? `${name} has no frame in the part that starts at ${this.start} s; choose another start or duration`
        : `${name} has no frame that can be decoded`,
    );
  }
}
