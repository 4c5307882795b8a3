import { filter as keep, fromEvent, identity, lastValueFrom, map, NEVER, type Observable, take } from 'rxjs';
import { type OperatorFunction, pipe, takeUntil, tap } from 'rxjs';
import type { Chain } from '../kernels/chain/chain.js';
import { UsageError } from '../kernels/options/errors.js';
import { checkOption } from '../kernels/options/options.js';
import { filterFindingBars, seeksBars } from '../streams/filter/bars.js';
import { compare, type Comparison, COMPARISONS } from '../streams/filter/comparison.js';
import { deinterlace } from '../streams/filter/deinterlace.js';
import { detelecine } from '../streams/filter/detelecine.js';
import type { FilteredFrame } from '../streams/filter/filter-frames.js';
import type { DenoiseOptions } from '../streams/filter/operators.js';
import { Recycler } from '../streams/filter/recycler.js';
import type { Frame } from '../streams/frames/frame.js';
import { ratioValue } from '../streams/frames/ratio.js';
import { isImageName, Sequence } from '../streams/frames/sequence.js';
import { Span } from '../streams/frames/span.js';
import { decode } from '../streams/read/decode.js';
import { filesOf, locateInput, withoutSecrets } from '../streams/read/input.js';
import type { DecodeOptions } from '../streams/read/reader.js';
import { effortFor } from '../streams/write/effort.js';
import { encode, planWriter } from '../streams/write/encode.js';
import { Output } from '../streams/write/output.js';
import type { EncodeOptions } from '../streams/write/writer.js';
import { chainFor } from './chain-settings.js';
import { nameOutput } from './output-name.js';
import type { Report } from './report.js';

export interface Progress {
  /** Frames written so far. */
  readonly frames: number;
  /** The share that is done, from 0 to 1, where the input's length is known. */
  readonly fraction: number | undefined;
  /** Such as `cpu (2 threads)`. */
  readonly engine: string;
}

export interface DenoiseFileOptions extends DenoiseOptions, DecodeOptions, EncodeOptions {
  /** Filters to run in place of `denoise`, spelled as in FFmpeg. `strength` and the like go to those that have them. */
  readonly filter?: string;
  /** Make interlaced video progressive after filtering it, with the same frames and times. */
  readonly deinterlace?: boolean;
  /** Deinterlace to one frame a field, which doubles the rate and keeps motion smooth. */
  readonly bob?: boolean;
  /** Inverse telecine, before the filters: film that was spread over 29.97 frames a second gets its 23.976 back. */
  readonly detelecine?: boolean;
  /** Write before and after in halves or side by side, or what was removed, in place of the result. */
  readonly compare?: Comparison;
  /** Stops the job and removes its output. */
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
  /** Told of each warning as it arises. They are all in the report too. */
  readonly onWarning?: (message: string) => void;
}

/** One frame should look as it would in the video, so the filters get this many seconds of history first. */
const STILL_RUN_UP = 0.5;

/** What passes through a job, for its report. */
class Tally {
  readonly began = performance.now();
  first?: Frame;
  read = 0;
  firstFrameSeconds = 0;
  engine = '';
  frames = 0;
  /** The time during which a filtered frame was waiting for the encoder, or in it. */
  encoderSeconds = 0;
  private writingSince?: number;
  private measured = 0;
  private noiseSums: number[] = [];

  get seconds(): number {
    return (performance.now() - this.began) / 1000;
  }

  get noise(): number[] | null {
    return this.measured ? this.noiseSums.map((sum) => sum / this.measured) : null;
  }

  see(frame: Frame): void {
    this.first ??= frame;
    this.read++;
  }

  noteWritten(frames: number): void {
    const { seconds } = this;
    this.encoderSeconds += seconds - (this.writingSince ?? seconds);
    this.writingSince = frames < this.frames ? seconds : undefined;
  }

  add({ noise, engine }: FilteredFrame): void {
    this.writingSince ??= this.seconds;
    if (this.frames++ === 0) this.firstFrameSeconds = this.seconds;
    this.engine = engine;
    if (!noise) return;
    this.measured++;
    this.noiseSums = noise.map((sigma, plane) => sigma + (this.noiseSums[plane] ?? 0));
  }
}

function failOnAbort(signal: AbortSignal | undefined): Observable<unknown> {
  return signal ? fromEvent(signal, 'abort').pipe(tap(() => signal.throwIfAborted())) : NEVER;
}

/** Turns each result into the picture that was asked for: itself or a comparison, and progressive if need be. */
export function picturesToWrite(options: DenoiseFileOptions): OperatorFunction<FilteredFrame, Frame> {
  const { compare: comparison, bob } = options;
  return pipe(
    map(({ before, after }: FilteredFrame) => (comparison ? compare(before, after, comparison) : after)),
    options.deinterlace || bob ? deinterlace({ bob }) : identity,
  );
}

/** The input's frames as the filters are to get them. `onRead` is shown each as it was decoded. */
export function framesToFilter(
  input: string,
  options: DenoiseFileOptions,
  onRead?: (frame: Frame) => void,
): Observable<Frame> {
  const frames = decode(input, { ...options, expectsCombs: options.detelecine });
  return frames.pipe(tap(onRead), options.detelecine ? detelecine() : identity);
}

/** Refuses options that are each valid, but cannot be meant together. */
export function checkJob({ compare: comparison, bob, detelecine }: DenoiseFileOptions, chain: Chain): void {
  if (comparison !== undefined) checkOption('compare', { type: 'choice', choices: COMPARISONS, help: '' }, comparison);
  if (bob && detelecine) throw new UsageError('film has no fields left for bob after detelecine; choose one of them');
  seeksBars(chain);
}

/**
 * Denoises one video into one output. It resolves when the output is whole; if it rejects, there is none.
 *
 * @param target Left out or a folder, it becomes `NAME.clean.EXT`, beside the input or there. The report has the name.
 */
export async function denoiseFile(input: string, target?: string, options: DenoiseFileOptions = {}): Promise<Report> {
  const tally = new Tally();
  const { start, duration, engine, threads, adapters, signal, bob = false, compare: comparison } = options;
  let chain = chainFor(options);
  const span = new Span(options);
  checkJob(options, chain);
  const output = await nameOutput(input, target, options.compatible);
  const located = await locateInput(input);
  await new Output(output, options).refuseIfInput(filesOf(located));
  await planWriter(output, options);

  const warnings: string[] = [];
  const onWarning = (message: string): void => {
    warnings.push(message);
    options.onWarning?.(message);
  };
  const isStill = start !== undefined && isImageName(output) && !Sequence.parse(output);
  const part = isStill ? { start: Math.max(span.start - STILL_RUN_UP, 0), duration: undefined } : {};

  const recycler = new Recycler();

  signal?.throwIfAborted();
  const written = await lastValueFrom(
    framesToFilter(input, { ...options, ...part, onWarning }, (frame) => tally.see(frame)).pipe(
      filterFindingBars(chain, { engine, threads, adapters, onWarning }, (found) => (chain = found)),
      keep(({ before }) => !span.isBefore(before.time)),
      isStill ? take(1) : identity,
      tap({
        next: (filtered) => {
          tally.add(filtered);
          recycler.hold(filtered);
        },
        complete: () => {
          if (tally.frames === 0) throw span.nothingIn(located.name);
        },
      }),
      picturesToWrite(options),
      isStill ? take(1) : identity,
      takeUntil(failOnAbort(signal)),
      encode(output, { ...options, onWarning, effort: (size) => effortFor(chain, size) }),
      tap(({ frames, seconds }) => {
        const done = bob ? Math.floor(frames / 2) : frames;
        tally.noteWritten(done);
        recycler.release(done);
        const total = tally.first!.stream.duration;
        options.onProgress?.({ frames, fraction: total && Math.min(seconds / total, 1), engine: tally.engine });
      }),
    ),
  ).finally(() => recycler.close());

  const { format, stream } = tally.first!;
  const { seconds, firstFrameSeconds, encoderSeconds } = tally;
  return {
    version: 1,
    input: {
      path: withoutSecrets(input),
      bytes: located.kind === 'file' ? located.bytes : null,
      format,
      frameRate: ratioValue(stream.frameRate),
    },
    output: { path: output, bytes: written.bytes, codec: written.codec, duration: written.seconds },
    settings: {
      filters: chain,
      engine: tally.engine,
      start: start ?? null,
      duration: duration ?? null,
      crf: options.crf ?? null,
      encoderOptions: options.encoderOptions ?? null,
      deinterlace: options.deinterlace || bob,
      bob,
      detelecine: options.detelecine ?? false,
      fields: options.fields ?? null,
      compatible: options.compatible ?? false,
      compare: comparison ?? null,
    },
    noise: tally.noise,
    frames: { read: isStill ? tally.frames : tally.read, written: written.frames },
    timings: { seconds, firstFrameSeconds, encoderSeconds, framesPerSecond: written.frames / seconds },
    warnings,
  };
}
