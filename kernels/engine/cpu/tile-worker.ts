/** One pass as the threads receive it. */
export interface Pass {
  readonly name: string;
  readonly width: number;
  readonly height: number;
  readonly layers: number;
  readonly tileWidth: number;
  readonly tileHeight: number;
}

/** A frame's passes, and the arguments of each. `counters` is the address of `counterBytes` zeroed bytes for each. */
export interface Job {
  readonly passes: readonly Pass[];
  readonly args: readonly (readonly number[])[];
  readonly counters: number;
}

export interface WorkerSetup {
  readonly module: WebAssembly.Module;
  readonly memory: WebAssembly.Memory;
  /** The address of this thread's own `SCRATCH_BYTES`. */
  readonly scratch: number;
  /** This thread's number, and how many there are. */
  readonly index: number;
  readonly threads: number;
}

/** Each counter has a cache line of its own. */
const COUNTER_STEP = 16;

/** A pass counts the tiles that are done, and then those taken from each thread's share. */
export function counterBytes(threads: number): number {
  return 4 * COUNTER_STEP * (1 + threads);
}

/** The milliseconds that this thread spent on each of a job's passes. */
export type JobReport = number[];

/** Enough for a tile of the widest NLMeans window. Pages that no kernel touches cost nothing. */
export const SCRATCH_BYTES = 2 << 20;
/** The start of it holds the `Tile`. */
const TILE_BYTES = 64;
/** About 50 microseconds: a pass's last tile often ends within that, which is less than a sleep and a wake-up cost. */
const SPINS_BEFORE_SLEEP = 5_000;

type Exports = Record<string, (...args: number[]) => void>;

/** Fills in a `Tile`. They are numbered from the top down, whatever their layer. */
function locateTile({ width, height, layers, tileWidth, tileHeight }: Pass, index: number, tile: Int32Array): void {
  const columns = Math.ceil(width / tileWidth);
  const x = (tile[0] = (index % columns) * tileWidth);
  const y = (tile[1] = Math.floor(index / (columns * layers)) * tileHeight);
  tile[2] = Math.min(tileWidth, width - x);
  tile[3] = Math.min(tileHeight, height - y);
  tile[4] = Math.floor(index / columns) % layers;
}

/**
 * One thread's part in the work. Every thread gets every job. It starts each pass on the same band of the picture, which
 * its own caches hold, and then helps with the others' until no tile is left.
 */
export class TileWorker {
  readonly #exports: Exports;

  constructor(private readonly setup: WorkerSetup) {
    this.#exports = new WebAssembly.Instance(setup.module, { env: { memory: setup.memory } }).exports as Exports;
  }

  run({ passes, args, counters }: Job): JobReport {
    const { memory, threads } = this.setup;
    // Growing by nothing makes this thread see the pages that the main thread has added.
    memory.grow(0);
    const bytes = counterBytes(threads);
    return passes.map((pass, i) =>
      this.#runPass(pass, args[i], new Int32Array(memory.buffer, counters + bytes * i, bytes / 4)),
    );
  }

  #runPass(pass: Pass, args: readonly number[], counters: Int32Array): number {
    const started = performance.now();
    const { memory, scratch, index, threads } = this.setup;
    const total = Math.ceil(pass.width / pass.tileWidth) * Math.ceil(pass.height / pass.tileHeight) * pass.layers;
    const tile = new Int32Array(memory.buffer, scratch, 5);
    const kernel = this.#exports[pass.name];
    for (let turn = 0; turn < threads; turn++) {
      const band = (index + turn) % threads;
      const first = Math.ceil((band * total) / threads);
      const end = Math.ceil(((band + 1) * total) / threads);
      for (let next; (next = first + Atomics.add(counters, COUNTER_STEP * (1 + band), 1)) < end;) {
        locateTile(pass, next, tile);
        this.#exports.resetScratch(scratch + TILE_BYTES, scratch + SCRATCH_BYTES);
        kernel(scratch, ...args);
        if (Atomics.add(counters, 0, 1) + 1 === total) Atomics.notify(counters, 0);
      }
    }
    const spent = performance.now() - started;
    for (let done, spins = 0; (done = Atomics.load(counters, 0)) < total; spins++) {
      if (spins > SPINS_BEFORE_SLEEP) Atomics.wait(counters, 0, done);
    }
    return spent;
  }
}
