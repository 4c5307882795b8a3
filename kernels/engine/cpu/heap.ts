import { roundUp } from '../image.js';

const PAGE_BYTES = 65536;
/** All that 32-bit WebAssembly can address. Must match the build's `maximumMemory`. */
const MAX_PAGES = 65536;
/** The module's own constants lie below this. */
const FIRST_FREE_ADDRESS = PAGE_BYTES;
const CACHE_LINE_BYTES = 64;

/**
 * The garbage collector does not feel the weight of shared memory, and may take long to free it.
 * So a closed heap's memory serves the next one, and a long batch stays at the size of its largest file.
 */
const idleMemories = { shared: [] as WebAssembly.Memory[], unshared: [] as WebAssembly.Memory[] };

/** WebAssembly memory that is handed out piece by piece and given back all at once. */
export class Heap {
  readonly memory: WebAssembly.Memory;
  readonly #idle: WebAssembly.Memory[];
  readonly #usedBefore: number;
  #top = FIRST_FREE_ADDRESS;

  constructor(shared = true) {
    this.#idle = shared ? idleMemories.shared : idleMemories.unshared;
    this.memory =
      this.#idle.pop() ?? new WebAssembly.Memory({ initial: 1, ...(shared && { maximum: MAX_PAGES, shared }) });
    this.#usedBefore = this.memory.buffer.byteLength;
  }

  /** Returns the address of `size` bytes, which may hold what an earlier heap left there. */
  reserve(size: number): number {
    const address = this.#top;
    // The extra line lets a vector load run past the end, and keeps equal images off the same cache sets.
    const top = address + roundUp(size, CACHE_LINE_BYTES) + CACHE_LINE_BYTES;
    if (top > MAX_PAGES * PAGE_BYTES) {
      throw new Error("these pictures and filters need more than the cpu engine's 4 GB; use a faster preset or webgpu");
    }
    const missing = top - this.memory.buffer.byteLength;
    if (missing > 0) this.memory.grow(Math.ceil(missing / PAGE_BYTES));
    this.#top = top;
    return address;
  }

  /** Returns the address of `size` zeroed bytes. */
  allocate(size: number): number {
    const address = this.reserve(size);
    if (address < this.#usedBefore) this.bytes(address, size).fill(0);
    return address;
  }

  bytes(address: number, size: number): Uint8Array {
    return new Uint8Array(this.memory.buffer, address, size);
  }

  /** To be called once no thread uses the memory any more. */
  release(): void {
    this.#idle.push(this.memory);
  }
}
