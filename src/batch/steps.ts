// The job code, which `hushframe batch` and `hushframe worker` both run.
import { firstValueFrom, lastValueFrom, type Observable, take, tap, toArray } from 'rxjs';
import { formatChain, parseChain } from '../../kernels/chain/chain.js';
import { findBars, seeksBars } from '../../streams/filter/bars.js';
import { filterFrames } from '../../streams/filter/filter-frames.js';
import type { Frame } from '../../streams/frames/frame.js';
import { Span } from '../../streams/frames/span.js';
import { decode } from '../../streams/read/decode.js';
import { readFrameTimes } from '../../streams/read/survey.js';
import { effortFor } from '../../streams/write/effort.js';
import { planWriter } from '../../streams/write/encode.js';
import { readSummary } from '../../streams/write/segments/segment-file.js';
import {
  canJoin,
  encodeSegment,
  joinSegments,
  type SavedSegment,
  SeamError,
  type Whole,
} from '../../streams/write/segments/segments.js';
import { denoiseFile, type DenoiseFileOptions, picturesToWrite } from '../denoise-file.js';
import { planSegments, type Segment, type Stretch } from './cuts.js';
import { type PlannedChoices, SavedState } from './state.js';
import type { Finished, OnProgress, Task, TaskResult } from './task.js';

class Steps {
  private readonly warnings: string[] = [];
  private readonly options: DenoiseFileOptions;

  constructor(
    private readonly task: Task,
    private readonly state: SavedState,
    private readonly onProgress: OnProgress,
  ) {
    this.options = { ...task.settings, ...task.machine, onWarning: (message) => this.warnings.push(message) };
  }

  async plan(): Promise<TaskResult> {
    const { state } = this;
    await state.refuseIfOutputExists();
    await planWriter(this.task.output, this.options);
    let segments = await state.plan();
    if (!segments) {
      const plan = await this.cut();
      await state.savePlan(plan);
      segments = plan.segments;
    }
    const unfinished: number[] = [];
    for (const index of segments.keys()) if (!(await readSummary(state.segmentPath(index)))) unfinished.push(index);
    return { segments: segments.length, unfinished };
  }

  async segment(index: number): Promise<void> {
    const segment = (await this.savedPlan())[index];
    if (!segment) throw new Error(`${this.task.input} has no segment ${index}`);
    const path = this.state.segmentPath(index);
    if (await readSummary(path)) return;
    const whole = await this.describeWhole(this.task.output);
    const filtered = await this.filter(decode(this.task.input, { ...this.options, ...this.within(segment.read) }));
    await lastValueFrom(
      filtered.pipe(
        encodeSegment(whole, new Span(this.within(segment.kept)), path, this.warnings),
        tap((frames) => this.onProgress({ frames, fraction: Math.min(frames / segment.frames, 1) })),
      ),
      { defaultValue: 0 },
    );
  }

  async finish(): Promise<Finished> {
    const segments = await this.savedPlan();
    const draft = this.state.draftPath();
    const frames =
      (segments.length > 0 ? await this.join(segments, draft) : undefined) ?? (await this.inOnePiece(draft));
    return this.state.publish(draft, frames, [...new Set(this.warnings)]);
  }

  private async savedPlan(): Promise<readonly Segment[]> {
    const segments = await this.state.plan();
    if (segments) return segments;
    throw new Error(`${this.task.input} or its saved state changed while it was being done; run the batch again`);
  }

  private async cut(): Promise<{ segments: Segment[] } & PlannedChoices> {
    const { input, output, segmentSeconds, settings } = this.task;
    const first = await firstValueFrom(this.firstFrame());
    const { source, duration = Infinity } = first.stream;
    // Which frames an inverse telecine drops depends on where it starts.
    const mustBeWhole = !source || settings.detelecine || !canJoin(output);
    if (segmentSeconds === 0 || duration <= segmentSeconds || mustBeWhole) return { segments: [] };
    const given = parseChain(settings.filter);
    const chain = seeksBars(given) ? await findBars(given, first) : given;
    const times = chain && (await readFrameTimes(input, source, first.time));
    if (!times) return { segments: [] };
    return {
      segments: planSegments(times, segmentSeconds, chain),
      filter: chain === given ? undefined : formatChain(chain),
      effort: effortFor(chain, first.format),
    };
  }

  /** Gives the number of frames, or nothing if the segments turn out not to fit. */
  private async join(segments: readonly Segment[], draft: string): Promise<number | undefined> {
    const saved: SavedSegment[] = [];
    for (const index of segments.keys()) {
      const path = this.state.segmentPath(index);
      const summary = await readSummary(path);
      if (!summary) throw new Error(`${path} is missing or damaged; run the batch again`);
      saved.push({ path, summary });
    }
    try {
      await joinSegments(await this.describeWhole(draft), saved);
    } catch (error) {
      if (!(error instanceof SeamError)) throw error;
      this.warnings.push(`${error.message}, so the file was done again in one piece`);
      return undefined;
    }
    this.warnings.unshift(...saved.flatMap(({ summary }) => summary.warnings));
    return saved.reduce((sum, { summary }) => sum + summary.frames, 0);
  }

  private async inOnePiece(draft: string): Promise<number> {
    const { frames } = await denoiseFile(this.task.input, draft, {
      ...this.options,
      onProgress: ({ frames, fraction = 0 }) => this.onProgress({ frames, fraction }),
    });
    return frames.written;
  }

  /** Its warnings are left to whoever reads the first frame for its own sake. */
  private firstFrame(): Observable<Frame> {
    return decode(this.task.input, { ...this.options, onWarning: () => {} }).pipe(take(1));
  }

  /** The first frame is filtered too, since a filter can change the size that the encoder is set up for. */
  private async describeWhole(target: string): Promise<Whole> {
    const frames = await lastValueFrom((await this.filter(this.firstFrame())).pipe(toArray()));
    const { effort } = await this.state.choices();
    return { target, first: frames[0], options: { ...this.options, effort: () => effort } };
  }

  private async filter(frames: Observable<Frame>): Promise<Observable<Frame>> {
    const chain = parseChain((await this.state.choices()).filter);
    return frames.pipe(filterFrames(chain, this.options), picturesToWrite(this.options));
  }

  private within({ from, to }: Stretch): { start: number; duration: number } {
    const whole = new Span(this.task.settings);
    const start = from ?? whole.start;
    return { start, duration: (to ?? whole.end) - start };
  }
}

/** Does one task, or finds that it has been done. */
export async function runTask(task: Task, onProgress: OnProgress): Promise<TaskResult> {
  const state = await SavedState.of(task);
  const finished = await state.finished();
  if (finished) return { finished };
  const steps = new Steps(task, state, onProgress);
  try {
    if (task.kind !== 'segment') return task.kind === 'plan' ? await steps.plan() : { finished: await steps.finish() };
    await steps.segment(task.index);
    return {};
  } catch (error) {
    // A worker that was given up for dead may have finished the file, and cleared away what this one was using.
    const finished = await state.finished();
    if (finished) return { finished };
    throw error;
  }
}
