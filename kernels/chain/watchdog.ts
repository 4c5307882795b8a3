import { DeviceLostError, GpuError, UsageError } from '../options/errors.js';
import type { Picture } from '../picture/picture.js';
import type { Engine, Processor } from './engine.js';

/** Seconds without an answer after which a GPU has hung. Systems reset one that is busy for 2 to 10. */
const PATIENCE = 10;
/** A processor's first picture also waits for its shaders to be compiled. */
const FIRST_PATIENCE = 60;
/** A heavy chain may be slow and sound, so the wait is also this many times the longest so far. */
const SLOWEST_FACTOR = 10;
const SOFTWARE_FACTOR = 60;

/** Watches the calls to one device. It counts ticks, not time, so a sleeping laptop or a stopped job is no hang. */
class Watchdog {
  readonly #waiting = new Map<(error: Error) => void, number>();
  #timer?: ReturnType<typeof setInterval>;
  #silence = 0;
  #longest = 0;
  #hung?: DeviceLostError;

  watch<Result>(call: () => Promise<Result>, patience: number): Promise<Result> {
    return new Promise((resolve, reject) => {
      if (this.#hung) throw this.#hung;
      call()
        .finally(() => this.#answered(reject))
        .then(resolve, reject);
      this.#waiting.set(reject, patience);
      this.#timer ??= setInterval(() => this.#tick(), 1000);
    });
  }

  #answered(caller: (error: Error) => void): void {
    this.#longest = Math.max(this.#longest, this.#silence);
    this.#silence = 0;
    this.#waiting.delete(caller);
    if (this.#waiting.size > 0) return;
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  #tick(): void {
    if (++this.#silence < Math.max(...this.#waiting.values(), SLOWEST_FACTOR * this.#longest)) return;
    this.#hung = new DeviceLostError(`the GPU gave no answer for ${this.#silence} s`);
    for (const reject of [...this.#waiting.keys()]) {
      reject(this.#hung);
      this.#answered(reject);
    }
  }
}

function blameGpu(error: Error): never {
  throw error instanceof GpuError || error instanceof UsageError
    ? error
    : new GpuError(error.message, { cause: error });
}

/** A `webgpu` engine whose calls all end, and whose every failure, a hang included, is a `GpuError`. */
export function withWatchdog(engine: Engine, software = false): Engine {
  const watchdog = new Watchdog();

  function watchProcessor(processor: Processor): Processor {
    let patience = FIRST_PATIENCE;
    async function watch(call: () => Promise<Picture[]>): Promise<Picture[]> {
      const pictures = await watchdog.watch(call, patience * (software ? SOFTWARE_FACTOR : 1)).catch(blameGpu);
      if (pictures.length > 0) patience = PATIENCE;
      return pictures;
    }
    return {
      push: (picture, whole) => watch(() => processor.push(picture, whole)),
      flush: () => watch(() => processor.flush()),
      retune: (chain) => processor.retune(chain),
      get noise() {
        return processor.noise;
      },
      get timings() {
        return processor.timings;
      },
      close: () => processor.close(),
    };
  }

  return { ...engine, open: (chain) => watchProcessor(engine.open(chain)) };
}
