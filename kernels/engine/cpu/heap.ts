import { roundUp } from '../image.js';

const PAGE_BYTES = 65536;
/** All that 32-bit WebAssembly can address. Must match the build's `maximumMemory`. */
const MAX_BYTES = 2 ** 32;
/** The module's own constants lie below this. */
const FIRST_FREE_ADDRESS = PAGE_BYTES;
const CACHE_LINE_BYTES = 64;

/**
 * The garbage collector does not feel the weight of shared memory, and may take long to free it.
 * So a closed heap's memory serves the next one, and a long batch stays at the size of its largest file.
 */
const idleMemories: { memory: WebAssembly.Memory; maxBytes: number }[] = [];

function takeMemory(maxBytes: number): WebAssembly.Memory {
  const idle = idleMemories.findLastIndex((candidate) => candidate.maxBytes === maxBytes);
  if (idle >= 0) return idleMemories.splice(idle, 1)[0].memory;
  return new WebAssembly.Memory({ initial: 1, maximum: Math.ceil(maxBytes / PAGE_BYTES), shared: true });
}

/** Shared WebAssembly memory that is handed out piece by piece and given back all at once. */
export class Heap {
  readonly memory: WebAssembly.Memory;
  readonly #usedBefore: number;
  #top = FIRST_FREE_ADDRESS;

  constructor(private readonly maxBytes = MAX_BYTES) {
    this.memory = takeMemory(maxBytes);
    this.#usedBefore = this.memory.buffer.byteLength;
  }

  /** Returns the address of `size` bytes, which may hold what an earlier heap left there. */
  reserve(size: number): number {
    const address = this.#top;
    // The extra line lets a vector load run past the end, and keeps equal images off the same cache sets.
    const top = address + roundUp(size, CACHE_LINE_BYTES) + CACHE_LINE_BYTES;
    if (top > this.maxBytes) {
      const limit = this.maxBytes >= 2 ** 30 ? `${this.maxBytes / 2 ** 30} GB` : `${this.maxBytes / 2 ** 20} MB`;
      throw new Error(
        `these pictures and filters need more than the cpu engine's ${limit}; use a faster preset or webgpu`,
      );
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
    idleMemories.push({ memory: this.memory, maxBytes: this.maxBytes });
  }
}
