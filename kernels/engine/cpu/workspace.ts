import type { Picture, PictureFormat, Size } from '../../picture/picture.js';
import { layOutImage, padRows, roundUp, type Image } from '../image.js';
import { listArguments, type Arguments, type Kernel, type Parameters } from '../kernel.js';
import { packedImage, packedLayout, readPacked, writePacked, type CopyBytes } from '../packed.js';
import type { Workspace } from '../workspace.js';
import { argumentBytes, encodeArgument, placeArguments, type CpuArgument } from './arguments.js';
import { Heap } from './heap.js';
import { counterBytes, SCRATCH_BYTES, type Job, type JobReport, type Pass, type WorkerSetup } from './tile-worker.js';

/** A `TileWorker`, wherever the platform runs it. */
export interface Thread {
  /** Jobs run in the order given. Rejects if the thread dies or is stopped. */
  run(job: Job): Promise<JobReport>;
  stop(): Promise<unknown>;
}

export interface CpuPlatform {
  readonly module: WebAssembly.Module;
  readonly threads: number;
  /** A faster way than `set` to copy to and from shared memory. */
  readonly copy?: CopyBytes;
  /** False for a module built for one thread. Shared memory reserves 4 GB at once, which a phone may refuse. */
  readonly shared?: boolean;
  startThread(setup: WorkerSetup): Thread;
}

/** Memory that belongs to one frame while it is under way. */
interface Loan {
  readonly address: number;
  readonly size: number;
}

/** Room for a job is lent in steps of this size, so that frames with different passes can share it. */
const JOB_BYTES = 64 << 10;

/** Runs passes as WebAssembly SIMD, tile by tile, on threads over shared memory. An image's `buffer` is its address. */
export class CpuWorkspace implements Workspace {
  readonly kind = 'cpu';
  readonly timings = new Map<string, number>();
  readonly #heap: Heap;
  readonly #threads: Thread[];
  readonly #idleLoans: Loan[] = [];
  #passes: Pass[] = [];
  #args: CpuArgument[][] = [];
  #loans: Loan[] = [];
  #output?: Loan & { format: PictureFormat };
  #closed = false;

  constructor(private readonly platform: CpuPlatform) {
    this.#heap = new Heap(platform.shared);
    const { memory } = this.#heap;
    const { module, threads } = platform;
    this.#threads = Array.from({ length: threads }, (_, index) =>
      platform.startThread({ module, memory, scratch: this.#heap.reserve(SCRATCH_BYTES), index, threads }),
    );
  }

  createImage(size: Size, layers = 1, values?: Float32Array): Image {
    this.#checkOpen();
    const layout = layOutImage(size, layers);
    const floats = layout.layerStride * layers;
    const buffer = this.#heap.allocate(4 * floats);
    if (values) padRows(layout, values, new Float32Array(this.#heap.memory.buffer, buffer, floats));
    return { ...layout, buffer };
  }

  run<P extends Parameters>(kernel: Kernel<P>, args: Arguments<P>): void {
    const { name, cpuTile } = kernel;
    if (!cpuTile) throw new Error(`the ${name} kernel has no WebAssembly form`);
    const { width, height, layers } = kernel.extent(args);
    const tile = { tileWidth: cpuTile.width, tileHeight: cpuTile.height };
    this.#passes.push({ name, width, height, layers, ...tile });
    this.#args.push(listArguments(kernel, args).map(encodeArgument));
  }

  upload(picture: Picture): Image {
    const { address, size } = this.#borrow(packedLayout(picture.format).size);
    writePacked(picture, this.#heap.bytes(address, size), this.platform.copy);
    return packedImage(picture.format, address);
  }

  readBack(format: PictureFormat): Image {
    this.#output = { ...this.#borrow(packedLayout(format).size), format };
    return packedImage(format, this.#output.address);
  }

  async submit(): Promise<Picture | undefined> {
    const job = this.#layOutJob();
    const [loans, output] = [this.#loans, this.#output];
    [this.#passes, this.#args, this.#loans, this.#output] = [[], [], [], undefined];

    const reports = await Promise.all(this.#threads.map((thread) => thread.run(job))).catch((error: unknown) => {
      // The other threads may be waiting for a tile that the dead one had taken.
      this.close();
      throw error;
    });
    this.#checkOpen();
    for (const report of reports) {
      job.passes.forEach(({ name }, i) =>
        this.timings.set(name, (this.timings.get(name) ?? 0) + report[i] / reports.length),
      );
    }
    const picture =
      output && readPacked(output.format, this.#heap.bytes(output.address, output.size), this.platform.copy);
    this.#idleLoans.push(...loans);
    return picture;
  }

  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    void Promise.all(this.#threads.map((thread) => thread.stop())).then(() => this.#heap.release());
  }

  #layOutJob(): Job {
    const counted = this.#passes.length * counterBytes(this.#threads.length);
    const placed = argumentBytes(this.#args);
    const { address } = this.#borrow(roundUp(counted + placed + 1, JOB_BYTES));
    this.#heap.bytes(address, counted).fill(0);
    const args = placeArguments(this.#args, this.#heap.bytes(address + counted, placed));
    return { passes: this.#passes, args, counters: address };
  }

  #borrow(size: number): Loan {
    this.#checkOpen();
    const idle = this.#idleLoans.findIndex((loan) => loan.size === size);
    const loan = idle >= 0 ? this.#idleLoans.splice(idle, 1)[0] : { address: this.#heap.reserve(size), size };
    this.#loans.push(loan);
    return loan;
  }

  #checkOpen(): void {
    if (this.#closed) throw new Error('the cpu engine has stopped');
  }
}
