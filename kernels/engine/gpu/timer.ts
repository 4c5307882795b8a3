/** Passes after this many in a frame go untimed. */
const MAX_TIMED_PASSES = 256;
const BYTES_PER_PASS = 16;

/** Times each pass with timestamp queries. Only benchmarks use it, so it may allocate for every frame. */
export class PassTimer {
  readonly timings = new Map<string, number>();
  readonly #queries: GPUQuerySet;
  readonly #resolved: GPUBuffer;

  constructor(private readonly device: GPUDevice) {
    this.#queries = device.createQuerySet({ type: 'timestamp', count: 2 * MAX_TIMED_PASSES });
    const usage = GPUBufferUsage.QUERY_RESOLVE | GPUBufferUsage.COPY_SRC;
    this.#resolved = device.createBuffer({ size: MAX_TIMED_PASSES * BYTES_PER_PASS, usage });
  }

  describePass(index: number): GPUComputePassDescriptor {
    if (index >= MAX_TIMED_PASSES) return {};
    const indices = { beginningOfPassWriteIndex: 2 * index, endOfPassWriteIndex: 2 * index + 1 };
    return { timestampWrites: { querySet: this.#queries, ...indices } };
  }

  /** Records the copy of the timestamps. Call the result after submitting, to add them to `timings`. */
  collect(encoder: GPUCommandEncoder, names: readonly string[]): () => Promise<void> {
    const timed = names.slice(0, MAX_TIMED_PASSES);
    const size = timed.length * BYTES_PER_PASS;
    const readable = this.device.createBuffer({ size, usage: GPUBufferUsage.MAP_READ | GPUBufferUsage.COPY_DST });
    encoder.resolveQuerySet(this.#queries, 0, 2 * timed.length, this.#resolved, 0);
    encoder.copyBufferToBuffer(this.#resolved, 0, readable, 0, size);
    return async () => {
      await readable.mapAsync(GPUMapMode.READ);
      const nanoseconds = new BigUint64Array(readable.getMappedRange());
      timed.forEach((name, i) => {
        this.timings.set(
          name,
          (this.timings.get(name) ?? 0) + Number(nanoseconds[2 * i + 1] - nanoseconds[2 * i]) / 1e6,
        );
      });
      readable.destroy();
    };
  }

  close(): void {
    this.#queries.destroy();
    this.#resolved.destroy();
  }
}
