import { isObservable, type Observable, of, type OperatorFunction } from 'rxjs';
import type { Chain } from '../../kernels/chain/chain.js';
import { createProcessor, type Processor } from '../../kernels/chain/processor.js';
import { DeviceLostError, GpuError } from '../../kernels/options/errors.js';
import { type Picture, type PictureFormat, sameFormat } from '../../kernels/picture/picture.js';
import { type ChosenEngines, type EngineOptions, openEngines } from '../engines/index.js';
import { streamAfter } from '../frames/aspect.js';
import { stage, type StageContext } from '../frames/flow.js';
import type { Frame } from '../frames/frame.js';
import { createWarn, type WarningOptions } from '../frames/warnings.js';
import { createFieldProcessor } from './fields.js';
import { collectSpentFrames } from './garbage.js';

/** One frame, going in and coming out. */
export interface FilteredFrame {
  readonly before: Frame;
  readonly after: Frame;
  /** The noise found so far: a standard deviation per plane, in 8-bit units. */
  readonly noise: readonly number[] | undefined;
  /** For people: `cpu (2 threads)`. */
  readonly engine: string;
}

export interface FilteringOptions extends EngineOptions, WarningOptions {
  /** Frames that the engine works on at once. One gives the least delay; the default keeps an engine busy. */
  readonly inFlight?: number;
}

const FILE_FRAMES_IN_FLIGHT = 3;

/** A processor, and what it was opened for. */
interface Run {
  readonly processor: Processor;
  readonly format: PictureFormat;
  readonly byField: boolean;
  chain: Chain;
}

class Filtering {
  /** The chain for the next frame. */
  chain?: Chain;
  private engines?: ChosenEngines;
  private run?: Run;
  /** Frames not yet given to the processor, and those given whose result has not come. */
  private readonly backlog: Frame[] = [];
  private readonly pending: Frame[] = [];
  /** Each settles after the one before it, and fails if that did. */
  private deliveries: Promise<void>[] = [];

  constructor(
    private readonly context: StageContext<FilteredFrame>,
    private readonly options: FilteringOptions,
  ) {}

  async work(): Promise<void> {
    this.engines = await openEngines(this.chain!, this.options);
    for await (const frame of this.context.frames) {
      if (this.engines.race) this.engines = await this.engines.race(frame.format);
      this.backlog.push(frame);
      collectSpentFrames();
      await this.surviveGpuFailure(() => this.submitBacklog());
    }
    await this.surviveGpuFailure(() => this.submitBacklog().then(() => this.endRun()));
  }

  /** Whoever asked for WebGPU by name is told of its faults, unless it simply went away. */
  private isSurvivable(error: unknown): error is GpuError {
    return error instanceof (this.options.engine === 'webgpu' ? DeviceLostError : GpuError);
  }

  private async surviveGpuFailure(step: () => Promise<void>): Promise<void> {
    try {
      await step();
    } catch (error) {
      const failed = this.engines;
      if (!this.isSurvivable(error) || !failed?.fallBack) throw error;
      await Promise.allSettled(this.deliveries.splice(0));
      this.close();
      this.engines = await failed.fallBack(this.chain!).catch((refusal: Error) => {
        throw new Error(`${error.message}, and ${refusal.message}`, { cause: error });
      });
      createWarn(this.options)(`${error.message}; carrying on with ${this.engines.description}`);
      this.backlog.unshift(...this.pending.splice(0));
      await this.surviveGpuFailure(step);
    }
  }

  private async submitBacklog(): Promise<void> {
    const { inFlight = FILE_FRAMES_IN_FLIGHT } = this.options;
    while (this.backlog.length > 0) {
      const frame = this.backlog[0];
      const { processor } = await this.runFor(frame);
      this.pending.push(this.backlog.shift()!);
      this.deliver(processor, processor.push({ format: frame.format, planes: frame.planes, alpha: frame.alpha }));
      if (this.deliveries.length >= inFlight) await this.deliveries.shift();
    }
  }

  private async runFor({ format, fields }: Frame): Promise<Run> {
    const { run } = this;
    const chain = this.chain!;
    // Broadcasts mix progressive frames in. Staying with fields keeps the filters' history.
    const byField = fields !== 'progressive' && format.height > 1;
    const suits = run && sameFormat(run.format, format) && (run.byField || !byField);
    if (suits && (run.chain === chain || run.processor.retune(chain))) return Object.assign(run, { chain });
    await this.endRun();
    const create = (of: PictureFormat): Processor => createProcessor(this.engines!, chain, of);
    return (this.run = {
      processor: byField ? createFieldProcessor(format, create) : create(format),
      format,
      byField,
      chain,
    });
  }

  private deliver(processor: Processor, result: Promise<Picture[]>): void {
    const { chain } = this.run!;
    const delivery = Promise.all([result, this.deliveries.at(-1)]).then(([pictures]) => {
      for (const { format, planes, alpha } of pictures) {
        const before = this.pending.shift()!;
        const after = { ...before, format, planes, alpha, stream: streamAfter(before, chain) };
        this.context.emit({ before, after, noise: processor.noise, engine: this.engines!.description });
      }
    });
    // The reading loop may be waiting for a frame that never comes. A GPU that has failed can wait for it.
    delivery.catch((error) => this.isSurvivable(error) || this.context.fail(error));
    this.deliveries.push(delivery);
  }

  private async endRun(): Promise<void> {
    if (!this.run) return;
    this.deliver(this.run.processor, this.run.processor.flush());
    await this.deliveries.at(-1);
    this.deliveries = [];
    if (this.pending.length > 0) throw new Error(`the filters held back ${this.pending.length} frames`);
    this.run.processor.close();
    this.run = undefined;
  }

  close(): void {
    this.run?.processor.close();
    this.engines?.close();
    this.run = this.engines = undefined;
  }
}

/**
 * Runs a chain over frames, and gives each result beside its original.
 *
 * @param chains A chain, or a stream of them that has a current value, such as a `BehaviorSubject`. A new chain holds
 * from the next frame on, on the engine that was chosen for the first.
 */
export function filterFrames(
  chains: Chain | Observable<Chain>,
  options: FilteringOptions = {},
): OperatorFunction<Frame, FilteredFrame> {
  return stage(1, async (context) => {
    const filtering = new Filtering(context, options);
    const changes = (isObservable(chains) ? chains : of(chains)).subscribe((chain) => (filtering.chain = chain));
    try {
      await filtering.work();
    } finally {
      changes.unsubscribe();
      filtering.close();
    }
  });
}
