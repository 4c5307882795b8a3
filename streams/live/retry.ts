const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 8000;
/** A connection that lasted this long, in milliseconds, was a success, and the next retry is prompt again. */
const STEADY_MS = 5000;

/** How long to wait before opening something again that has dropped. */
export class Retry {
  private waitMs = FIRST_RETRY_MS;

  /** Notes a connection that worked for this many milliseconds. */
  lasted(milliseconds: number): void {
    if (milliseconds > STEADY_MS) this.waitMs = FIRST_RETRY_MS;
  }

  /** In milliseconds. Each is twice the one before. */
  nextWait(): number {
    const { waitMs } = this;
    this.waitMs = Math.min(2 * waitMs, LONGEST_RETRY_MS);
    return waitMs;
  }
}
