/** One pass as the threads receive it. Arrays stand for structures, and reach the kernel as addresses. */
export interface Pass {
  readonly name: string;
  readonly width: number;
  readonly height: number;
  readonly layers: number;
  readonly tileWidth: number;
  readonly tileHeight: number;
  readonly args: readonly (number | Int32Array | Float32Array)[];
}

/** A frame's passes. `counters` is the address of two zeroed integers per pass: tiles taken, and tiles done. */
export interface Job {
  readonly passes: readonly Pass[];
  readonly counters: number;
}

export interface WorkerSetup {
  readonly module: WebAssembly.Module;
  readonly memory: WebAssembly.Memory;
  /** The address of this thread's own `SCRATCH_BYTES`. */
  readonly scratch: number;
}

/** The milliseconds that this thread spent on each of a job's passes. */
export type JobReport = number[];

/** Enough for a tile of the widest NLMeans window. Pages that no kernel touches cost nothing. */
export const SCRATCH_BYTES = 2 << 20;
const ARGUMENT_BYTES = 16 << 10;
/** About 50 microseconds: a pass's last tile often ends within that, which is less than a sleep and a wake-up cost. */
const SPINS_BEFORE_SLEEP = 5_000;

type Exports = Record<string, (...args: number[]) => void>;

/** One thread's share of the work. Every thread gets every job, and takes tiles until none is left. */
export class TileWorker {
  readonly #exports: Exports;
  readonly #memory: WebAssembly.Memory;
  readonly #scratch: number;

  constructor({ module, memory, scratch }: WorkerSetup) {
    this.#exports = new WebAssembly.Instance(module, { env: { memory } }).exports as Exports;
    this.#memory = memory;
    this.#scratch = scratch;
  }

  run({ passes, counters }: Job): JobReport {
    // Growing by nothing makes this thread see the pages that the main thread has added.
    this.#memory.grow(0);
    return passes.map((pass, i) => this.#runPass(pass, new Int32Array(this.#memory.buffer, counters + 8 * i, 2)));
  }

  #runPass(pass: Pass, counters: Int32Array): number {
    const started = performance.now();
    const columns = Math.ceil(pass.width / pass.tileWidth);
    const tilesPerLayer = columns * Math.ceil(pass.height / pass.tileHeight);
    const total = tilesPerLayer * pass.layers;
    const tile = new Int32Array(this.#memory.buffer, this.#scratch, 5);
    const args = this.#placeArguments(pass, this.#scratch + 32);
    const kernel = this.#exports[pass.name];
    for (let index; (index = Atomics.add(counters, 0, 1)) < total;) {
      const x = (tile[0] = (index % columns) * pass.tileWidth);
      const y = (tile[1] = Math.floor((index % tilesPerLayer) / columns) * pass.tileHeight);
      tile[2] = Math.min(pass.tileWidth, pass.width - x);
      tile[3] = Math.min(pass.tileHeight, pass.height - y);
      tile[4] = Math.floor(index / tilesPerLayer);
      this.#exports.resetScratch(this.#scratch + ARGUMENT_BYTES, this.#scratch + SCRATCH_BYTES);
      kernel(this.#scratch, ...args);
      if (Atomics.add(counters, 1, 1) + 1 === total) Atomics.notify(counters, 1);
    }
    const spent = performance.now() - started;
    for (let done, spins = 0; (done = Atomics.load(counters, 1)) < total; spins++) {
      if (spins > SPINS_BEFORE_SLEEP) Atomics.wait(counters, 1, done);
    }
    return spent;
  }

  #placeArguments(pass: Pass, address: number): number[] {
    return pass.args.map((arg) => {
      if (typeof arg === 'number') return arg;
      const start = address;
      new Uint8Array(this.#memory.buffer, start, arg.byteLength).set(new Uint8Array(arg.buffer));
      address += Math.ceil(arg.byteLength / 16) * 16;
      return start;
    });
  }
}
