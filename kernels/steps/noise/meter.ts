import moduleBytes from '#noise.wasm';

/** A block and a rim of one sample. */
export const SIDE = 10;
/** A block's squared DCT coefficients. */
export const POWERS_BYTES = 4 * 64;
/** The most blocks that one sum may take. */
export const MOST_SUMMED = 2048;

const PAGE_BYTES = 65536;
/** The module's own constants lie below this. */
const FIRST_FREE_ADDRESS = PAGE_BYTES;

/** See the `.simd.ts` files beside this one. */
interface Exports {
  measureBlock(now: number, findings: number, powers: number): void;
  compareBlocks(now: number, before: number, findings: number, powers: number): void;
  findEnergies(list: number, count: number, weights: number, energies: number): void;
  addQuietPowers(
    list: number,
    count: number,
    weights: number,
    energies: number,
    limit: number,
    sums: number,
    counts: number,
  ): void;
}

/** A block's powers in a meter's memory: noise, and an unknown amount of picture. */
export interface PowerSample {
  readonly brightness: number;
  readonly address: number;
}

/** Where each figure is in a meter's `findings`. */
export const FINDING = { mean: 0, equal: 1, steps: 2, meanBefore: 3, residual: 4, detail: 5 } as const;

let compiled: WebAssembly.Module | undefined;

/**
 * The arithmetic of measuring noise, in WebAssembly. A cut has it done for thousands of blocks at once, on the thread
 * that must also keep the frames moving.
 */
export class Meter {
  /** To be filled with a block and its rim, and with its match in the frame before. */
  readonly now: Float32Array;
  readonly before: Float32Array;
  /** Those of the last block measured. */
  readonly findings: Float32Array;
  /** The address of the bytes that are the caller's to keep powers in. */
  readonly store = FIRST_FREE_ADDRESS + PAGE_BYTES;
  readonly #exports: Exports;
  readonly #list: Int32Array;
  readonly #weights: Float32Array;
  readonly #energies: Float32Array;
  readonly #sums: Float32Array;
  readonly #counts: Float32Array;

  constructor(storeBytes: number) {
    const memory = new WebAssembly.Memory({ initial: Math.ceil((this.store + storeBytes) / PAGE_BYTES) });
    compiled ??= new WebAssembly.Module(moduleBytes);
    this.#exports = new WebAssembly.Instance(compiled, { env: { memory } }).exports as unknown as Exports;
    let top = FIRST_FREE_ADDRESS;
    const floats = (length: number): Float32Array =>
      new Float32Array(memory.buffer, (top += 4 * length) - 4 * length, length);
    [this.#weights, this.#sums, this.#counts] = [floats(64), floats(64), floats(64)];
    [this.now, this.before, this.findings] = [floats(SIDE * SIDE), floats(SIDE * SIDE), floats(8)];
    this.#energies = floats(MOST_SUMMED);
    this.#list = new Int32Array(memory.buffer, top, MOST_SUMMED);
  }

  /** Leaves the powers of `now` at the address `powers`. */
  measure(powers: number): void {
    this.#exports.measureBlock(this.now.byteOffset, this.findings.byteOffset, powers);
  }

  /** After `measure`: leaves half the powers of the difference from `before` at the address `powers`. */
  compare(powers: number): void {
    this.#exports.compareBlocks(this.now.byteOffset, this.before.byteOffset, this.findings.byteOffset, powers);
  }

  /** Each sample's sum of its powers times `weights`. The result lasts until the next call. */
  energies(samples: readonly PowerSample[], weights: Float32Array): Float32Array {
    const list = this.#list;
    for (let i = 0; i < samples.length; i++) list[i] = samples[i].address;
    this.#weights.set(weights);
    this.#exports.findEnergies(list.byteOffset, samples.length, this.#weights.byteOffset, this.#energies.byteOffset);
    return this.#energies.subarray(0, samples.length);
  }

  /** For each power, its sum and count over those of the latest `energies` that would be within `limit` without it. */
  sumQuiet(energies: Float32Array, limit: number): { sums: Float32Array; counts: Float32Array } {
    const [sums, counts] = [this.#sums.fill(0), this.#counts.fill(0)];
    const [list, weights] = [this.#list.byteOffset, this.#weights.byteOffset];
    this.#exports.addQuietPowers(
      list,
      energies.length,
      weights,
      energies.byteOffset,
      limit,
      sums.byteOffset,
      counts.byteOffset,
    );
    return { sums: sums.slice(), counts: counts.slice() };
  }
}
