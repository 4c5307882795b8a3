// RxJS has no back-pressure, so it travels beside the stream: every frame points at its source's gate, and a stage
// whose queue is full holds that gate shut. Stock operators in between need to know nothing of it.
import { Observable, type OperatorFunction, type Subscriber } from 'rxjs';
import type { Frame } from './frame.js';
import { Bell, type Gate } from './gate.js';

/** Runs `work` for each subscriber. Its end or its error reaches the subscriber only after it has cleaned up. */
function fromWork<T>(work: (subscriber: Subscriber<T>, signal: AbortSignal) => Promise<void>): Observable<T> {
  return new Observable((subscriber) => {
    const controller = new AbortController();
    work(subscriber, controller.signal).then(
      () => subscriber.complete(),
      (error) => subscriber.error(error),
    );
    return () => controller.abort();
  });
}

/** A source that takes its next frame only while the gate is open. Unsubscribing aborts the signal. */
export function pacedSource(read: (signal: AbortSignal) => AsyncIterable<Frame>): Observable<Frame> {
  return fromWork(async (subscriber, signal) => {
    for await (const frame of read(signal)) {
      subscriber.next(frame);
      if (!signal.aborted) await frame.stream.gate.opened();
      if (signal.aborted) return;
    }
  });
}

class FrameQueue implements AsyncIterable<Frame> {
  private frames: Frame[] = [];
  private readonly held = new Set<Gate>();
  private readonly bell = new Bell();
  private ended = false;
  private failure?: { error: unknown };

  constructor(private readonly capacity: number) {}

  push(frame: Frame): void {
    if (this.failure) return;
    if (this.frames.push(frame) >= this.capacity) {
      this.held.add(frame.stream.gate);
      frame.stream.gate.hold(this);
    }
    this.bell.ring();
  }

  end(): void {
    this.ended = true;
    this.bell.ring();
  }

  fail(error: unknown): void {
    this.failure ??= { error };
    this.frames = [];
    this.release();
    this.bell.ring();
  }

  private release(): void {
    for (const gate of this.held) gate.release(this);
    this.held.clear();
  }

  async *[Symbol.asyncIterator](): AsyncIterator<Frame> {
    for (;;) {
      if (this.failure) throw this.failure.error;
      const frame = this.frames.shift();
      if (this.frames.length < this.capacity) this.release();
      if (frame) yield frame;
      else if (this.ended) return;
      else await this.bell.wait();
    }
  }
}

export interface StageContext<T> {
  /** The incoming frames. Reading throws after an error upstream, after `fail`, and after unsubscribing. */
  readonly frames: AsyncIterable<Frame>;
  readonly emit: (value: T) => void;
  /** Reports an error from work that runs beside the reading loop. */
  readonly fail: (error: unknown) => void;
  /** Aborted by unsubscribing. */
  readonly signal: AbortSignal;
}

/** An operator whose `work` reads frames at its own pace, and holds the source back while `capacity` of them wait. */
export function stage<T>(
  capacity: number,
  work: (context: StageContext<T>) => Promise<void>,
): OperatorFunction<Frame, T> {
  return (upstream) =>
    fromWork((subscriber, signal) => {
      const queue = new FrameQueue(capacity);
      const fail = (error: unknown): void => queue.fail(error);
      signal.addEventListener('abort', () => fail(signal.reason));
      subscriber.add(
        upstream.subscribe({ next: (frame) => queue.push(frame), complete: () => queue.end(), error: fail }),
      );
      return work({ frames: queue, emit: (value) => subscriber.next(value), fail, signal });
    });
}
