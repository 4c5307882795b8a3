import type { LinkReadings } from './link.js';

/** Bits a second of the lighter renditions, for both pictures together. Few, since each in use costs two encoders. */
const LIGHTER_RATES = [16e6, 5e6, 1.6e6, 0.5e6];
/** A rendition may fill this share of a link, which leaves room for key frames and for other traffic. */
const MOST_SHARE = 0.75;

/** With this many milliseconds queued, no picture is sent until the link is empty, and its rate is timed meanwhile. */
const CONGESTED_MS = 250;
/** A queue that empties sooner than this, in milliseconds, was a hiccup at one end, and not a slow link. */
const LEAST_DRAIN_MS = 80;
/** Until a picture has got through, no more than this is sent: a quarter of a second at 8 Mb/s. */
const FIRST_BYTES = 250_000;

/** A probe pads the pictures, more and more, to the next rendition's rate, and gives up before the delay can be felt. */
const PROBE_GROWTH_PER_SECOND = 4;
const PROBE_HOLD_MS = 700;
const PROBE_DELAY_MS = 80;
const FIRST_PROBE_WAIT_MS = 3000;
const LONGEST_PROBE_WAIT_MS = 24_000;
/** The weight of each picture in the average size. */
const SMOOTHING = 0.1;

interface Mark {
  readonly at: number;
  readonly bytes: number;
}

/** Chooses for one viewer between the faithful rendition and the lighter ones, by what its link is seen to carry. */
export class RenditionChooser {
  /** The lighter rendition's bits a second, or nothing for the faithful one. */
  bitRate?: number;
  /** Bits a second that the pictures take now, and that they took when they were last faithful. */
  private sending?: number;
  private faithful = 0;
  private firstPictureEnd?: number;
  private drain?: { began: number; start: Mark; first?: Mark; end: number };
  private probe?: { began: number; from: number; reachedAt?: number };
  private probeAt = 0;
  private probeWaitMs = FIRST_PROBE_WAIT_MS;

  /** @param share The part of a rendition's bits that this viewer takes: half, without the original. */
  constructor(
    private readonly link: LinkReadings,
    private readonly share: number,
  ) {}

  /** Whether to send the next picture. */
  admits(): boolean {
    const { sentBytes, confirmedBytes, delay } = this.link;
    const now = performance.now();
    if (this.probe && delay > PROBE_DELAY_MS) this.endProbe(Math.min(2 * this.probeWaitMs, LONGEST_PROBE_WAIT_MS));
    if (delay > CONGESTED_MS) {
      this.drain ??= { began: now, start: { at: now - delay, bytes: confirmedBytes }, end: sentBytes };
    }
    const isUntried = confirmedBytes < (this.firstPictureEnd ?? 0);
    return !this.drain && !(isUntried && sentBytes - confirmedBytes > FIRST_BYTES);
  }

  /** Notes a picture that was sent, and gives the bytes of padding to send after it. */
  notePicture(bytes: number, framesPerSecond: number): number {
    const rate = 8 * bytes * framesPerSecond;
    this.firstPictureEnd ??= this.link.sentBytes;
    this.sending = this.sending === undefined ? rate : this.sending + SMOOTHING * (rate - this.sending);
    if (this.bitRate === undefined) this.faithful = this.sending;
    return Math.max(Math.round(this.probeRate() / 8 / framesPerSecond) - bytes, 0);
  }

  noteConfirmation(): void {
    const { drain } = this;
    if (!drain) return;
    const last = { at: performance.now(), bytes: this.link.confirmedBytes };
    drain.first ??= last;
    if (last.bytes < drain.end) return;
    this.drain = undefined;
    // A viewer that only paused confirms the rest at once, so the time before its first answer is left out if it can be.
    const from = last.bytes - drain.first.bytes > (last.bytes - drain.start.bytes) / 3 ? drain.first : drain.start;
    if (last.at - Math.max(from.at, drain.began) < LEAST_DRAIN_MS) return;
    this.fit((8000 * (last.bytes - from.bytes)) / (last.at - from.at));
  }

  /** Those that are worth the loss of the noise, from the best down. */
  private get lighterRates(): number[] {
    return LIGHTER_RATES.filter((rate) => rate * this.share < MOST_SHARE * this.faithful);
  }

  private fit(linkRate: number): void {
    if (this.sending === undefined || this.sending < MOST_SHARE * linkRate) return;
    const lower = this.lighterRates.filter((rate) => rate < (this.bitRate ?? Infinity));
    if (lower.length === 0) return;
    this.changeTo(lower.find((rate) => rate * this.share < MOST_SHARE * linkRate) ?? lower.at(-1));
  }

  /** Bits a second to fill the link with, or zero. A probe that holds moves the viewer up. */
  private probeRate(): number {
    const { bitRate } = this;
    const now = performance.now();
    if (bitRate === undefined || now < this.probeAt) return 0;
    const probe = (this.probe ??= { began: now, from: bitRate * this.share });
    const next = this.lighterRates.findLast((rate) => rate > bitRate);
    const target = (next === undefined ? this.faithful : next * this.share) / MOST_SHARE;
    const rate = probe.from * PROBE_GROWTH_PER_SECOND ** ((now - probe.began) / 1000);
    if (rate >= target) probe.reachedAt ??= now;
    if (now - (probe.reachedAt ?? now) < PROBE_HOLD_MS) return Math.min(rate, target);
    this.changeTo(next);
    // The link has just shown that it has room, so the step after this is tried at once.
    this.probeAt = now;
    return 0;
  }

  private endProbe(waitMs: number): void {
    this.probe = undefined;
    this.probeWaitMs = waitMs;
    this.probeAt = performance.now() + waitMs;
  }

  private changeTo(bitRate: number | undefined): void {
    this.bitRate = bitRate;
    this.sending = bitRate === undefined ? this.faithful : bitRate * this.share;
    this.endProbe(FIRST_PROBE_WAIT_MS);
  }
}
