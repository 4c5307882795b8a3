import { setTimeout as sleep } from 'node:timers/promises';
import type { Frame } from '../../frames/frame.js';
import type { Warn } from '../../frames/warnings.js';
import { Retry } from '../retry.js';
import { openMicrophone } from './microphones.js';
import { pcmSeconds, sampleBytes, SoundLog, type OpenMicrophone, type Sound, type SoundSource } from './sound.js';

/** A device can give very little at a time. Pieces are gathered to this many seconds. */
const SHORTEST_PIECE = 0.02;
/** Some seconds of sound. More only gathers while the camera is away. */
const MOST_WAITING = 250;
/** Long enough to hold one arrival that nothing delayed, and too short for a clock to drift in. In seconds. */
const OFFSET_WINDOW = 2;
/**
 * What queued up during an opening comes in a burst, with pauses on a busy machine. It is over when the offset has held
 * for this many seconds.
 */
const SETTLING = 1;
const LEAST_CHANGE = 0.01;

/** How far the machine's clock is ahead of a device's. Arrivals are only ever late, so the earliest tells. */
class ClockOffset {
  isSettled = false;
  private arrivals: { at: number; offset: number }[] = [];
  private changedAt = 0;

  /** What the device's clock read at `time` arrived at `at` on the machine's. Both are in seconds. */
  note(time: number, at: number): void {
    if (at - time < this.seconds - LEAST_CHANGE) this.changedAt = at;
    this.isSettled ||= at - this.changedAt > SETTLING;
    this.arrivals = [...this.arrivals.filter((old) => old.at > at - OFFSET_WINDOW), { at, offset: at - time }];
  }

  get seconds(): number {
    return Math.min(...this.arrivals.map(({ offset }) => offset));
  }
}

/** A microphone and a camera each count time for themselves, so both are held against the machine's clock. */
export class Microphone implements SoundSource {
  readonly log = new SoundLog();
  readonly drifts = true;
  /** Aborts the current opening, or the wait for the next. */
  private take = new AbortController();
  private stopped = false;
  private listening?: Promise<void>;
  /** Timed by their count of samples. */
  private readonly waiting: Sound[] = [];
  private ownOffset = new ClockOffset();
  private cameraOffset = new ClockOffset();
  /** Where the camera's latest opening starts on the run's clock. */
  private start?: number;

  /** @param delay Seconds to add to the sound's times. */
  constructor(
    private readonly wanted: string,
    private readonly delay: number,
    private readonly warn: Warn,
  ) {}

  async open(): Promise<void> {
    this.listening = this.keepListening(await this.connect());
  }

  begin(): void {
    this.cameraOffset = new ClockOffset();
    this.start = undefined;
  }

  follow({ duration }: Frame, time: number, takenAt: number): void {
    const { waiting } = this;
    this.start ??= time;
    this.cameraOffset.note(time, takenAt);
    if (!this.cameraOffset.isSettled || !this.ownOffset.isSettled) return;
    const shift = this.ownOffset.seconds - this.cameraOffset.seconds + this.delay;
    while (waiting.length > 0 && waiting[0].time + shift < time + duration) {
      const sound = waiting.shift()!;
      if (sound.time + shift >= this.start) this.log.add({ ...sound, time: sound.time + shift });
    }
  }

  async close(): Promise<void> {
    this.stopped = true;
    this.take.abort();
    await this.listening;
  }

  private async connect(): Promise<OpenMicrophone> {
    const opened = await openMicrophone(this.wanted, (this.take = new AbortController()).signal);
    this.log.track = opened.track;
    return opened;
  }

  private async keepListening(opened: OpenMicrophone | undefined): Promise<void> {
    const retry = new Retry();
    while (opened ?? !this.stopped) {
      if (opened) {
        const began = performance.now();
        await this.listen(opened).catch(() => undefined);
        retry.lasted(performance.now() - began);
        if (!this.stopped) this.warn(`${opened.name} stopped; there is silence until it is back`);
      }
      opened = await sleep(retry.nextWait(), undefined, { signal: this.take.signal })
        .then(() => this.connect())
        .catch(() => undefined);
    }
  }

  private async listen({ track, chunks }: OpenMicrophone): Promise<void> {
    this.waiting.length = 0;
    this.ownOffset = new ClockOffset();
    let time = 0;
    let gathered = Buffer.alloc(0);
    for await (const chunk of chunks) {
      gathered = Buffer.concat([gathered, chunk]);
      const data = gathered.subarray(0, gathered.length - (gathered.length % sampleBytes(track)));
      const duration = pcmSeconds(track, data);
      if (duration < SHORTEST_PIECE) continue;
      if (this.waiting.push({ track, data, time, duration }) > MOST_WAITING) this.waiting.shift();
      time += duration;
      gathered = gathered.subarray(data.length);
      this.ownOffset.note(time, performance.now() / 1000);
    }
  }
}
