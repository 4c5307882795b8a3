import { setTimeout as sleep } from 'node:timers/promises';
import { BehaviorSubject, Subject } from 'rxjs';
import { UsageError } from '../../kernels/options/errors.js';
import type { Frame, VideoStream } from '../frames/frame.js';
import { Gate } from '../frames/gate.js';
import { ratioValue } from '../frames/ratio.js';
import { Span } from '../frames/span.js';
import { createWarn, type Warn } from '../frames/warnings.js';
import type { SourceState } from '../protocol.js';
import { withFields } from '../read/decode.js';
import type { DecodeOptions } from '../read/reader.js';
import { Clock } from './clock.js';
import { FreshQueue } from './fresh-queue.js';
import type { LiveInput } from './live-input.js';
import { Retry } from './retry.js';
import type { SoundSource } from './sound/sound.js';

/** Its `time` is on the run's own clock. Moments are readings of `performance.now()`. */
export interface LiveFrame extends Frame {
  /** Seconds into the input. */
  readonly position: number;
  readonly capturedAt: number;
  /** When it went on to the filters. */
  readonly admittedAt: number;
}

export interface SourceOptions extends DecodeOptions {
  /** For a server: loop what has an end, and wait for a stream that is not up yet. */
  readonly endless?: boolean;
}

/** Failures of a first attempt that waiting can cure, unlike a wrong path or password. */
const NOT_UP_YET = /refused|timed out|unreachable|closed the connection/i;
/** The engine takes a moment to start. An input that can wait does so over this many frames, and loses none to it. */
const WARM_UP_FRAMES = 8;
/** Fine enough for any input's times, whatever it changes to on the way. */
const TIME_BASE = { num: 1, den: 90_000 };

/** Gives an input's frames in real time. It never waits for its readers: what they cannot take is dropped. */
export class LiveSource {
  readonly frames = new Subject<LiveFrame>();
  readonly state: BehaviorSubject<SourceState>;
  framesIn = 0;
  private skipped = 0;
  private readonly gate = new Gate();
  private readonly queue = new FreshQueue<Omit<LiveFrame, 'admittedAt'>>(this.gate, (frame) =>
    this.frames.next({ ...frame, admittedAt: performance.now() }),
  );
  private readonly clock = new Clock();
  private readonly warn: Warn;
  /** Seconds after which to stop. */
  private readonly length: number;
  /** Where the next opening starts, in seconds. */
  private start: number;
  /** Aborts the current opening, or the wait for the next. */
  private take = new AbortController();
  private stopped = false;
  private readonly retry = new Retry();
  /** Whether the input has no end of its own, so that running out is a fault. */
  private isOpenEnded = false;

  constructor(
    private readonly input: LiveInput,
    private readonly options: SourceOptions,
    private readonly sound?: SoundSource,
  ) {
    const { name, kind } = input;
    const span = new Span(options);
    if (span.start > 0 && kind !== 'file') throw new UsageError(`${name} is live, so it has no start to choose`);
    [this.start, this.length] = [span.start, span.end - span.start];
    this.warn = createWarn(options);
    this.state = new BehaviorSubject<SourceState>({ name, kind, status: 'connecting', rotation: 0, pixelAspect: 1 });
  }

  get dropped(): number {
    return this.queue.dropped + this.skipped;
  }

  /** Resolves once the input is closed. How it ended is told to `frames`. */
  async run(): Promise<void> {
    try {
      await this.playAll().finally(() => this.sound?.close());
      await this.queue.emptied();
      this.frames.complete();
    } catch (error) {
      this.frames.error(error);
    }
  }

  seek(position: number): void {
    const { duration } = this.state.value;
    if (duration === undefined) throw new UsageError('this source cannot seek');
    this.start = position < duration ? position : 0;
    this.take.abort();
  }

  stop(): void {
    this.stopped = true;
    this.take.abort();
  }

  private async playAll(): Promise<void> {
    await this.sound?.open();
    while (!this.stopped) await this.playOnce();
  }

  private async playOnce(): Promise<void> {
    const { signal } = (this.take = new AbortController());
    const span = new Span({ start: this.start });
    const [began, framesBefore] = [performance.now(), this.framesIn];
    this.start = 0;
    const failure = await this.play(span, signal).catch((error: Error) => error);
    if (signal.aborted) return this.clock.restart();
    if (this.framesIn > framesBefore) this.retry.lasted(performance.now() - began);

    const { name, kind } = this.input;
    const { endless = false } = this.options;
    const mayComeUp = endless && kind === 'stream' && NOT_UP_YET.test(failure?.message ?? '');
    if (this.isOpenEnded || mayComeUp) return this.backOff(failure?.message ?? `${name} stopped`, signal);
    if (failure) throw failure;
    // A viewer's seek past the last frame only starts the next loop.
    if (this.framesIn === framesBefore && (framesBefore === 0 || span.start === 0)) throw span.nothingIn(name);
    if (!endless || kind === 'pipe' || kind === 'camera') this.stopped = true;
  }

  private async play(span: Span, signal: AbortSignal): Promise<undefined> {
    const { input, clock, warn } = this;
    const { frameRate, threads } = this.options;
    const onSkip = (): void => void (this.framesIn++, this.skipped++);
    let stream: VideoStream | undefined;
    let end: number | undefined;
    clock.splice();
    const restate = withFields(this.options.fields);
    for await (const read of input.read({ span, frameRate, threads, signal, warn, onSkip })) {
      signal.throwIfAborted();
      const frame = restate(read);
      const time = clock.place(frame);
      const isLive = input.pacesItself(frame);
      const capturedAt = isLive ? performance.now() : await this.pace(time, signal);
      stream ??= this.begin(frame, span);
      // A camera takes about as long to deliver a picture as there is between two.
      this.sound?.follow(frame, time, capturedAt / 1000 - (isLive ? frame.duration : 0));
      end = frame.time + frame.duration;
      this.framesIn++;
      this.queue.add({ ...frame, time, stream, position: frame.time, capturedAt });
      // Rounding must not add a frame to an exact duration.
      if (clock.end > this.length - frame.duration / 2) return void this.stop();
    }
    // A browser's recording does not state its length, which is known only now.
    const isUnmeasured = input.kind === 'file' && this.state.value.duration === undefined;
    if (isUnmeasured && !signal.aborted) this.state.next({ ...this.state.value, duration: end });
  }

  private async pace(time: number, signal: AbortSignal): Promise<number> {
    if (this.framesIn < WARM_UP_FRAMES && !this.queue.isEmpty) {
      await this.queue.emptied();
      this.clock.restart();
    }
    return this.clock.waitFor(time, signal);
  }

  /** Announces an opening, and returns its stream as an output should see it: pictures alone, from time zero. */
  private begin(frame: Frame, span: Span): VideoStream {
    const { stream } = frame;
    const { kind, name } = this.input;
    const hasEnd = stream.duration !== undefined || stream.source?.container === 'lavfi';
    this.isOpenEnded = !hasEnd && (kind === 'camera' || kind === 'stream');
    const length = kind === 'file' && stream.duration ? span.start + stream.duration : undefined;
    const pixelAspect = ratioValue(stream.pixelAspect) || 1;
    const duration = this.state.value.duration ?? length;
    const state = { name, kind, status: 'playing', duration, rotation: stream.rotation, pixelAspect } as const;
    if (JSON.stringify(state) !== JSON.stringify(this.state.value)) this.state.next(state);
    this.sound?.begin(frame);
    const source = stream.source && { ...stream.source, origin: 0, others: [], chapters: [], edges: {} };
    return { ...stream, source, timeBase: TIME_BASE, duration: undefined, gate: this.gate };
  }

  private async backOff(cause: string, signal: AbortSignal): Promise<void> {
    this.state.next({ ...this.state.value, status: 'reconnecting', cause });
    await sleep(this.retry.nextWait(), undefined, { signal }).catch(() => undefined);
    this.clock.restart();
  }
}
