import type { Chain } from '../../kernels/chain/chain.js';
import { Governor } from '../../kernels/chain/governor.js';
import { RecentFrames, type LiveStats } from '../../streams/protocol.js';
import { Caller } from '../denoiser/calls.js';
import type { EngineChoice, Status } from '../denoiser/status.js';
import { captureFrames } from './capture.js';
import type { TrackFrame, TrackWorker } from './worker.js';

/** The governor thinks in seconds. */
const REVIEW_MS = 1000;
/** For a track that does not know its size yet. */
const USUAL_SIZE = { width: 640, height: 480 };

export interface SessionOptions {
  readonly engine: EngineChoice;
  readonly chain: Chain;
  readonly withBefore: boolean;
  /** Takes the frames over. */
  onFrame(frame: TrackFrame): void;
  /** The engine has changed, or the preset that runs. */
  onChange?(): void;
  onWarning(message: string): void;
}

interface Arrival {
  readonly frame: VideoFrame;
  readonly at: number;
}

/** Sends a track through a worker. While that is busy, only the newest frame waits, so delay never builds. */
export class TrackSession {
  /** Settles when the session has stopped, and rejects if it failed. */
  readonly finished: Promise<void>;
  status?: Status;
  private readonly worker: Caller<TrackWorker>;
  private readonly governor: Governor;
  private readonly stopping = new AbortController();
  private readonly recent = new RecentFrames();
  private readonly counts = { framesIn: 0, framesOut: 0, dropped: 0 };
  /** When each frame that is now in the worker was captured. */
  private readonly capturedAt: number[] = [];
  /** Since the governor last looked: the counts then, and the milliseconds that each frame spent in the worker. */
  private window = { ...this.counts, began: performance.now(), times: [] as number[] };
  private waiting?: Arrival;
  private underWay = 0;

  constructor(
    worker: Worker,
    private readonly options: SessionOptions,
  ) {
    this.worker = new Caller(worker);
    this.governor = new Governor(options.chain);
    const { signal } = this.stopping;
    this.finished = new Promise((resolve, reject) => {
      signal.onabort = () => (signal.reason === null ? resolve() : reject(signal.reason as Error));
    });
  }

  get reducedPreset(): string | undefined {
    return this.governor.reducedPreset;
  }

  /** Resolves once an engine is ready. */
  async start(track: MediaStreamTrack): Promise<void> {
    const { width = USUAL_SIZE.width, height = USUAL_SIZE.height } = track.getSettings();
    try {
      if (typeof VideoFrame !== 'function') throw new Error('this needs WebCodecs, which the browser does not offer');
      this.report(await this.worker.call('start', this.options.engine, this.governor.chain, { width, height }));
    } catch (error) {
      this.stop();
      throw error;
    }
    captureFrames({
      track,
      signal: this.stopping.signal,
      onFrame: (frame) => this.accept(frame),
      sleep: (milliseconds) => this.worker.call('sleep', milliseconds),
    }).then(
      () => this.stop(),
      (error: Error) => this.stop(error),
    );
  }

  retune(chain: Chain): void {
    this.governor.want(chain);
  }

  stats(): Omit<LiveStats, 'viewers'> {
    return { ...this.counts, ...this.recent.measure(), noise: this.status?.noise ?? [] };
  }

  stop(failure: Error | null = null): void {
    this.stopping.abort(failure);
    this.worker.close();
    this.waiting?.frame.close();
  }

  private accept(frame: VideoFrame): void {
    if (this.stopping.signal.aborted) return frame.close();
    this.counts.framesIn++;
    if (this.waiting) this.counts.dropped++;
    this.waiting?.frame.close();
    this.waiting = { frame, at: performance.now() };
    if (performance.now() - this.window.began >= REVIEW_MS) this.review();
    this.sendWaiting();
  }

  private sendWaiting(): void {
    const { waiting } = this;
    if (!waiting || this.underWay >= this.status!.inFlight) return;
    this.waiting = undefined;
    this.denoise(waiting).catch((error: Error) => {
      waiting.frame.close();
      this.stop(error);
    });
  }

  private async denoise({ frame, at }: Arrival): Promise<void> {
    const began = performance.now();
    this.capturedAt.push(at);
    this.underWay++;
    const { frames, ...status } = await this.worker.call(
      'denoise',
      frame,
      this.governor.chain,
      this.options.withBefore,
    );
    this.underWay--;
    this.window.times.push(performance.now() - began);
    this.sendWaiting();
    for (const denoised of frames) {
      this.counts.framesOut++;
      this.recent.add(performance.now() - this.capturedAt.shift()!);
      this.options.onFrame(denoised);
    }
    this.report(status);
  }

  private report(status: Status): void {
    const before = this.status;
    this.status = status;
    if (status.warning && !before?.warning) this.options.onWarning(status.warning);
    if (status.engine !== before?.engine) this.options.onChange?.();
  }

  private review(): void {
    const { window, counts } = this;
    const now = performance.now();
    this.window = { ...counts, began: now, times: [] };
    const framesIn = counts.framesIn - window.framesIn;
    // A frame that has not come back within the window has taken all of it.
    const median = window.times.sort((a, b) => a - b)[window.times.length >> 1] ?? now - window.began;
    const busy = (median * framesIn) / (now - window.began);
    if (this.governor.observe({ framesIn, dropped: counts.dropped - window.dropped, busy })) this.options.onChange?.();
  }
}
