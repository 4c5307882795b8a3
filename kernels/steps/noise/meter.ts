import moduleBytes from '#noise.wasm';
import { joinLayers, type Layer } from '../network/layer.js';
import { BANDS, LEAST_POWER } from './bands.js';

/** A block and a rim of one sample. */
export const SIDE = 10;
/** A block's squared DCT coefficients. */
export const POWERS_BYTES = 4 * 64;
/** The most blocks that are measured or judged at once. */
export const MOST_BLOCKS = 1024;
/** Floats from one row of a network's inputs or outputs to the next. The extra cache line is against aliasing. */
export const ROW_PITCH = MOST_BLOCKS + 16;
const MOST_ROWS = 48;
const MOST_WEIGHTS = 8192;

const PAGE_BYTES = 65536;
/** The module's own constants lie below this. */
const FIRST_FREE_ADDRESS = PAGE_BYTES;
/** Room for all the arrays of a meter. */
const OWN_BYTES = 8 * PAGE_BYTES;

/** See `blocks.simd.ts` and `dense.simd.ts`. */
interface Exports {
  measureBlock(now: number, findings: number, powers: number): void;
  compareBlocks(now: number, before: number, findings: number, powers: number): void;
  takeBandLevels(powers: number, least: number, levels: number): void;
  addWeightedPowers(powers: number, weights: number, sums: number): void;
  raiseTwo(values: number, count: number, offset: number): void;
  dense(...args: number[]): number;
}

/** Where each figure is in a meter's `findings`. */
export const FINDING = {
  mean: 0,
  equal: 1,
  steps: 2,
  meanBefore: 3,
  residual: 4,
  detail: 5,
  peaks: 6,
  changePeaks: 7,
  changeOnSlopes: 8,
} as const;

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
  /** To be filled with a network's inputs: a row for each, and a column for each block. */
  readonly rows: Float32Array;
  /** `addPowers` weighs each band by the first, and adds to the second. */
  readonly bandWeights: Float32Array;
  readonly sums: Float32Array;
  /** The address of the bytes that are the caller's to keep powers in. */
  readonly store = FIRST_FREE_ADDRESS + OWN_BYTES;
  readonly #exports: Exports;
  readonly #levels: Float32Array;
  readonly #spareRows: Float32Array;
  readonly #weights: Float32Array;

  constructor(storeBytes: number) {
    const memory = new WebAssembly.Memory({ initial: Math.ceil((this.store + storeBytes) / PAGE_BYTES) });
    compiled ??= new WebAssembly.Module(moduleBytes);
    this.#exports = new WebAssembly.Instance(compiled, { env: { memory } }).exports as unknown as Exports;
    let top = FIRST_FREE_ADDRESS;
    const floats = (length: number): Float32Array =>
      new Float32Array(memory.buffer, (top += 4 * length) - 4 * length, length);
    [this.rows, this.#spareRows] = [floats(MOST_ROWS * ROW_PITCH), floats(MOST_ROWS * ROW_PITCH)];
    [this.#weights, this.sums, this.bandWeights] = [floats(MOST_WEIGHTS), floats(64), floats(12)];
    [this.now, this.before, this.findings] = [floats(SIDE * SIDE), floats(SIDE * SIDE), floats(12)];
    this.#levels = floats(2 * BANDS);
  }

  /** Leaves the powers of `now` at the address `powers`. */
  measure(powers: number): void {
    this.#exports.measureBlock(this.now.byteOffset, this.findings.byteOffset, powers);
  }

  /** After `measure`: leaves half the powers of the difference from `before` at the address `powers`. */
  compare(powers: number): void {
    this.#exports.compareBlocks(this.now.byteOffset, this.before.byteOffset, this.findings.byteOffset, powers);
  }

  /** The level of each band of the powers at an address, and then each as a power. The result lasts until the next call. */
  levels(powers: number): Float32Array {
    this.#exports.takeBandLevels(powers, LEAST_POWER, this.#levels.byteOffset);
    return this.#levels;
  }

  addPowers(powers: number): void {
    this.#exports.addWeightedPowers(powers, this.bandWeights.byteOffset, this.sums.byteOffset);
  }

  /**
   * Runs a network on the first `count` columns of `rows`, which it spoils. Its outputs are levels above `base`, and come
   * back as powers, laid out like `rows`. For `shift`, see `joinLayers`.
   */
  predict(layers: readonly Layer[], shift: Float32Array, count: number, base: number): Float32Array {
    this.#weights.set(joinLayers(layers, shift));
    let [from, to] = [this.rows, this.#spareRows];
    let address = this.#weights.byteOffset;
    for (const layer of layers) {
      const shape = [layer.outputs, count, 4 * ROW_PITCH, Number(layer !== layers.at(-1))];
      address = this.#exports.dense(from.byteOffset, layer.inputs, address, to.byteOffset, ...shape);
      [from, to] = [to, from];
    }
    for (let row = 0; row < layers.at(-1)!.outputs; row++) {
      this.#exports.raiseTwo(from.byteOffset + 4 * row * ROW_PITCH, count, base);
    }
    return from;
  }
}
