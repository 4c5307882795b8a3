import { BehaviorSubject, lastValueFrom, map, pairwise, Subject, tap, type OperatorFunction } from 'rxjs';
import type { Chain } from '../../kernels/chain/chain.js';
import { Governor } from '../../kernels/chain/governor.js';
import type { EngineOptions } from '../engines/index.js';
import { filterFrames, type FilteredFrame } from '../filter/filter-frames.js';
import { ratioValue } from '../frames/ratio.js';
import { applySetting, type LiveState, type LiveStats, type Setting, type SourceState } from '../protocol.js';
import type { CameraOptions } from './camera-settings.js';
import { withHalvedChroma } from './halved-chroma.js';
import { locateLiveInput } from './live-input.js';
import { LiveSource, type LiveFrame, type SourceOptions } from './live-source.js';
import type { Outputs } from './out/outputs.js';
import { readTargets, type OutputOptions } from './out/targets.js';

export interface SessionOptions extends SourceOptions, CameraOptions, EngineOptions, OutputOptions {
  /** Makes the frames to record and send. By default they are the denoised ones. */
  readonly toRecord?: OperatorFunction<FilteredFrame, FilteredFrame['after']>;
}

export interface LivePair extends FilteredFrame {
  readonly before: LiveFrame;
  /** Counts from zero. */
  readonly sequence: number;
}

const LOAD_INTERVAL_MS = 1000;

/** A live input at work: it is denoised, kept up with, and perhaps recorded and sent on. */
export class LiveSession {
  readonly pairs = new Subject<LivePair>();
  readonly state: BehaviorSubject<LiveState>;
  /** Says whether anyone is being sent a preview that could be made lighter. */
  isPreviewed = (): boolean => false;
  private readonly governor: Governor;
  /** What runs, which the governor may have made cheaper than what is wanted. */
  private readonly running: BehaviorSubject<Chain>;
  private framesOut = 0;
  private noise: readonly number[] = [];
  /** Since the governor last looked: the counts then, and the milliseconds that each frame spent in the filters. */
  private window = { began: performance.now(), framesIn: 0, dropped: 0, spent: [] as number[] };

  private constructor(
    chain: Chain,
    readonly source: LiveSource,
    readonly outputs: Outputs | undefined,
    private readonly options: SessionOptions,
  ) {
    this.governor = new Governor(chain);
    this.running = new BehaviorSubject(chain);
    this.state = new BehaviorSubject<LiveState>({ chain });
    source.state.subscribe((state) => this.update({ source: state }));
    outputs?.states.subscribe((states) => states.length > 0 && this.update({ outputs: states }));
    source.state.pipe(pairwise()).subscribe(([before, now]) => this.tellOfConnection(before, now));
  }

  /** Checks all that can be checked without opening the input. */
  static async prepare(input: string, chain: Chain, options: SessionOptions): Promise<LiveSession> {
    const targets = readTargets(options);
    const located = await locateLiveInput(input, options);
    const outputs =
      targets.length > 0 ? await (await import('./out/outputs.js')).Outputs.plan(targets, located, options) : undefined;
    return new LiveSession(chain, new LiveSource(located, options, outputs?.sound), outputs, options);
  }

  get counts(): Pick<LiveStats, 'framesIn' | 'framesOut' | 'dropped' | 'noise'> {
    const { framesIn, dropped } = this.source;
    const noise = this.noise.map((sigma) => Number(sigma.toFixed(2)));
    return { framesIn, framesOut: this.framesOut, dropped, noise };
  }

  /** Settles when the source has ended, failed or been stopped, and the recording is whole. */
  async run(): Promise<void> {
    const { source, outputs } = this;
    const { engine, threads, adapters, onWarning, toRecord = map(({ after }) => after) } = this.options;
    const timer = setInterval(() => this.govern(), LOAD_INTERVAL_MS);
    const mayHalve = source.state.value.kind === 'camera' && (outputs?.areStandard ?? true);
    const filtered = source.frames.pipe(
      map((frame) => (mayHalve ? withHalvedChroma(frame) : frame)),
      filterFrames(this.running, { engine, threads, adapters, onWarning, inFlight: 1 }),
      tap((pair) => this.publish(pair)),
    );
    const write = outputs?.write(() => source.stop());
    const done = lastValueFrom<unknown, unknown>(write ? filtered.pipe(toRecord, write) : filtered, {
      defaultValue: undefined,
    });
    const closed = source.run();
    try {
      await done;
      this.update({ source: { ...source.state.value, status: 'ended', cause: undefined } });
    } catch (error) {
      this.update({ source: { ...source.state.value, status: 'failed', cause: (error as Error).message } });
      throw error;
    } finally {
      clearInterval(timer);
      source.stop();
      await closed;
    }
  }

  set(setting: Setting): void {
    const chain = applySetting(this.state.value.chain, setting);
    this.governor.want(chain);
    this.retune(chain);
  }

  private retune(chain: Chain): void {
    this.running.next(this.governor.chain);
    const { reducedPreset, reducedPreview } = this.governor;
    this.update({ chain, reducedPreset, reducedPreview: reducedPreview || undefined });
  }

  private update(change: Partial<LiveState>): void {
    this.state.next({ ...this.state.value, ...change });
  }

  private publish(filtered: FilteredFrame): void {
    const pair = { ...filtered, before: filtered.before as LiveFrame, sequence: this.framesOut++ };
    this.window.spent.push(performance.now() - pair.before.admittedAt);
    this.noise = pair.noise ?? [];
    if (pair.engine !== this.state.value.engine) {
      this.options.onNotice?.(`engine: ${pair.engine}`);
      this.update({ engine: pair.engine });
    }
    // `resize` can change the pixels' shape.
    const { source } = this.state.value;
    const pixelAspect = ratioValue(pair.after.stream.pixelAspect) || 1;
    if (source && source.pixelAspect !== pixelAspect) this.update({ source: { ...source, pixelAspect } });
    this.pairs.next(pair);
  }

  private govern(): void {
    const { window, source, governor } = this;
    const now = performance.now();
    this.window = { began: now, framesIn: source.framesIn, dropped: source.dropped, spent: [] };
    const [framesIn, dropped] = [source.framesIn - window.framesIn, source.dropped - window.dropped];
    const median = window.spent.sort((a, b) => a - b).at(window.spent.length >> 1) ?? Infinity;
    const busy = (median * framesIn) / (now - window.began);
    const step = governor.observe({ framesIn, dropped, busy, isPreviewed: this.isPreviewed() });
    if (!step) return;
    const preset = governor.reducedPreset ? `the ${governor.reducedPreset} preset` : 'the chosen preset';
    const [down, up] = [
      governor.reducedPreview ? 'a lighter preview' : preset,
      this.state.value.reducedPreview ? 'the full preview' : preset,
    ];
    this.options.onNotice?.(
      step === 'down' ? `cannot keep up: stepping down to ${down}` : `keeping up again: stepping up to ${up}`,
    );
    this.retune(this.state.value.chain);
  }

  private tellOfConnection(before: SourceState, now: SourceState): void {
    if (now.cause === before.cause) return;
    this.options.onNotice?.(now.cause ? `${now.cause}; trying again` : `connected to ${now.name}`);
  }
}
