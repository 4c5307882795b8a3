import { BehaviorSubject, catchError, connect, EMPTY, merge, pipe, share, tap } from 'rxjs';
import type { Observable, OperatorFunction } from 'rxjs';
import { UsageError } from '../../../kernels/options/errors.js';
import type { Frame } from '../../frames/frame.js';
import { createWarn, type Warn } from '../../frames/warnings.js';
import type { OutputState } from '../../protocol.js';
import { findSameFile } from '../../write/output.js';
import type { LiveInput } from '../live-input.js';
import { InputSound } from '../sound/input-sound.js';
import { Microphone } from '../sound/microphone.js';
import type { SoundSource } from '../sound/sound.js';
import { isStandard, toStandard, type PlannedSink } from './encoding.js';
import { sendStream } from './outgoing-stream.js';
import { planRecording } from './recording.js';
import { streamEncoding } from './stream-settings.js';
import type { OutputOptions, Target } from './targets.js';
import { feedCamera } from './virtual-camera.js';

/** Everything that a live run writes or sends, with the sound that they share. */
export class Outputs {
  /** Of the streams and cameras. */
  readonly states = new BehaviorSubject<readonly OutputState[]>([]);
  readonly sound: SoundSource;
  private readonly sinks: PlannedSink[] = [];
  private readonly reached = new Set<number>();
  private readonly warn: Warn;

  private constructor(private readonly options: OutputOptions) {
    const { microphone, microphoneDelay = 0 } = options;
    this.warn = createWarn(options);
    this.sound = microphone
      ? new Microphone(microphone === true ? 'default' : microphone, microphoneDelay / 1000, this.warn)
      : new InputSound(this.warn);
  }

  /** Checks all that can be checked without a frame. */
  static async plan(targets: readonly Target[], input: LiveInput, options: OutputOptions): Promise<Outputs> {
    if (options.microphone && input.kind === 'file') {
      throw new UsageError(`a microphone goes with a camera, and ${input.name} is a file; leave it out`);
    }
    const outputs = new Outputs(options);
    const hasRecording = targets.some(({ kind }) => kind === 'recording');
    for (const target of targets) outputs.sinks.push(await outputs.planSink(target, input, hasRecording));
    return outputs;
  }

  /** Whether every output is 8-bit 4:2:0. */
  get areStandard(): boolean {
    return this.sinks.every((sink) => sink.isStandard);
  }

  /** Why a stream has not been connected even once, if there is such a stream. */
  get unreached(): string | undefined {
    const state = this.states.value.find((_, i) => !this.reached.has(i));
    return state && (state.cause ?? `cannot send to ${state.name}: the receiver does not answer`);
  }

  /** When one output fails, `stop` is called, and the others are finished before the failure is passed on. */
  write(stop: () => void): OperatorFunction<Frame, unknown> {
    const failures: unknown[] = [];
    const survive = (error: unknown): Observable<never> => (failures.push(error), stop(), EMPTY);
    return pipe(
      catchError<Frame, Observable<never>>(survive),
      connect((frames) => {
        const standard = frames.pipe(toStandard(this.warn), share());
        return merge(
          ...this.sinks.map(({ write, isStandard }) =>
            (isStandard ? standard : frames).pipe(write, catchError(survive)),
          ),
        );
      }),
      tap({
        complete() {
          if (failures.length > 0) throw failures[0];
        },
      }),
    );
  }

  private async planSink(target: Target, input: LiveInput, hasRecording: boolean): Promise<PlannedSink> {
    const { sound, warn } = this;
    const { name } = target;
    if (target.kind === 'recording') return planRecording(name, input.path, sound, this.options, warn);
    const onState = this.watch(name);
    if (target.kind === 'stream') {
      const options = streamEncoding(this.options, hasRecording);
      return { write: sendStream({ target, sound, options, warn, onState }), isStandard: isStandard(options) };
    }
    if (name === input.name || (await findSameFile([name], [input.name]))) {
      throw new UsageError(`${name} is the input; feed a v4l2loopback device instead`);
    }
    return { write: feedCamera(name, () => onState({ status: 'sending' }), warn), isStandard: true };
  }

  private watch(name: string): (state: Omit<OutputState, 'name'>) => void {
    const { states } = this;
    const index = states.value.length;
    states.next([...states.value, { name, status: 'connecting' }]);
    return ({ status, cause }) => {
      const before = states.value[index];
      if (status === before.status && cause === before.cause) return;
      if (status === 'sending') this.reached.add(index);
      // Quiet or not, the user has to hear that nothing is arriving.
      if (cause) createWarn(this.options)(`${cause}; trying again`);
      else this.options.onNotice?.(`sending to ${name}`);
      states.next(states.value.with(index, { name, status, cause }));
    };
  }
}
