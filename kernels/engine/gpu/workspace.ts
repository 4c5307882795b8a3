import type { Picture, PictureFormat, Size } from '../../picture/picture.js';
import { layOutImage, padRows, roundUp, type Image } from '../image.js';
import { listArguments, type Arguments, type Kernel, type Parameters, type DeviceKind } from '../kernel.js';
import { packedImage, packedLayout, readPacked, writePacked } from '../packed.js';
import type { Workspace } from '../workspace.js';
import { firstLine, type Gpu, type Pipeline } from './device.js';
import { isImage, writeParameters } from './shader.js';
import { PassTimer } from './timer.js';

interface Dispatch {
  readonly name: string;
  readonly pipeline: GPUComputePipeline;
  readonly bindGroup: GPUBindGroup;
  readonly parameterOffset: number;
  readonly groups: readonly [number, number, number];
}

/** The one buffer that a frame's upload goes to: its packed samples, then each pass's parameters. */
interface Inbox {
  readonly buffer: number;
  readonly staging: DataView<ArrayBuffer>;
  readonly parametersStart: number;
}

/** Enough for the thousands of passes of the widest NLMeans. Only the part in use is sent. */
const PARAMETER_BYTES = 4 << 20;
const UNIFORM_ALIGNMENT = 256;

/** Runs passes as WGSL compute. A steady frame is one upload, one submit and one read-back, and creates nothing. */
export class GpuWorkspace implements Workspace {
  readonly kind: DeviceKind;
  readonly #gpu: Gpu;
  readonly #timer?: PassTimer;
  /** An image's `buffer` is an index into this. */
  readonly #buffers: GPUBuffer[] = [];
  readonly #bindGroups = new Map<Pipeline, Map<string, GPUBindGroup>>();
  readonly #idleReadables: GPUBuffer[] = [];
  #inbox?: Inbox;
  #outbox?: Image;
  #dispatches: Dispatch[] = [];
  #parameterBytes = 0;
  #outputFormat?: PictureFormat;
  #checks: Promise<GPUError | null>[] = [];

  constructor(gpu: Gpu) {
    this.#gpu = gpu;
    this.kind = gpu.kind;
    if (gpu.device.features.has('timestamp-query')) this.#timer = new PassTimer(gpu.device);
  }

  get timings(): ReadonlyMap<string, number> {
    return this.#timer?.timings ?? new Map();
  }

  createImage(size: Size, layers = 1, values?: Float32Array): Image {
    const layout = layOutImage(size, layers);
    const floats = layout.layerStride * layers;
    const buffer = this.#createBuffer(4 * floats, GPUBufferUsage.STORAGE | GPUBufferUsage.COPY_DST);
    if (values) {
      this.#gpu.device.queue.writeBuffer(
        this.#buffers[buffer],
        0,
        padRows(layout, values, new Float32Array(floats)).buffer,
      );
    }
    return { ...layout, buffer };
  }

  run<P extends Parameters>(kernel: Kernel<P>, given: Arguments<P>): void {
    if (!kernel.shader) throw new Error(`the ${kernel.name} kernel has no WGSL form`);
    const inbox = this.#requireInbox();
    const args = listArguments(kernel, given);
    const { wgsl, tile, depth } = kernel.shader(given, this.kind);
    const { width, height, layers } = kernel.extent(given);
    const parameterOffset = inbox.parametersStart + this.#parameterBytes;
    const size = writeParameters(args, inbox.staging, parameterOffset);
    this.#parameterBytes += roundUp(size, UNIFORM_ALIGNMENT);
    const buffers = args.filter(isImage).map((image) => image.value.buffer);
    const pipeline = this.#gpu.pipeline(kernel.name, wgsl, args, (compile) => this.#checked(compile));
    this.#dispatches.push({
      name: kernel.name,
      pipeline: pipeline.pipeline,
      bindGroup: this.#bindGroup(pipeline, size, buffers),
      parameterOffset,
      groups: [Math.ceil(width / tile.width), Math.ceil(height / tile.height), depth ?? layers],
    });
  }

  upload(picture: Picture): Image {
    if (!this.#inbox) {
      const parametersStart = roundUp(packedLayout(picture.format).size, UNIFORM_ALIGNMENT);
      const size = parametersStart + PARAMETER_BYTES;
      const buffer = this.#createBuffer(
        size,
        GPUBufferUsage.STORAGE | GPUBufferUsage.UNIFORM | GPUBufferUsage.COPY_DST,
      );
      this.#inbox = { buffer, staging: new DataView(new ArrayBuffer(size)), parametersStart };
    }
    writePacked(picture, new Uint8Array(this.#inbox.staging.buffer));
    return packedImage(picture.format, this.#inbox.buffer);
  }

  readBack(format: PictureFormat): Image {
    const usage = GPUBufferUsage.STORAGE | GPUBufferUsage.COPY_SRC;
    this.#outbox ??= packedImage(format, this.#createBuffer(packedLayout(format).size, usage));
    this.#outputFormat = format;
    return this.#outbox;
  }

  async submit(): Promise<Picture | undefined> {
    const format = this.#outputFormat;
    const readable = format && (this.#idleReadables.pop() ?? this.#createReadable(format));
    const collectTimings = this.#checked(() => this.#send(readable));
    const checks = this.#checks;
    [this.#dispatches, this.#parameterBytes, this.#outputFormat, this.#checks] = [[], 0, undefined, []];

    const finished = readable?.mapAsync(GPUMapMode.READ) ?? this.#gpu.device.queue.onSubmittedWorkDone();
    const [work, ...outcomes] = await Promise.allSettled([finished, ...checks]);
    if (this.#gpu.lost) throw this.#gpu.lost;
    for (const outcome of outcomes) {
      if (outcome.status === 'fulfilled' && outcome.value)
        throw new Error(`WebGPU: ${firstLine(outcome.value.message)}`);
    }
    if (work.status === 'rejected') throw work.reason;
    await collectTimings?.();
    if (!format || !readable) return undefined;
    const picture = readPacked(format, new Uint8Array(readable.getMappedRange()));
    readable.unmap();
    this.#idleReadables.push(readable);
    return picture;
  }

  close(): void {
    for (const buffer of this.#buffers) buffer.destroy();
    this.#timer?.close();
  }

  #send(readable: GPUBuffer | undefined): (() => Promise<void>) | undefined {
    const { device } = this.#gpu;
    const { buffer, staging, parametersStart } = this.#requireInbox();
    device.queue.writeBuffer(this.#buffers[buffer], 0, staging.buffer, 0, parametersStart + this.#parameterBytes);
    const encoder = device.createCommandEncoder();
    // Timestamps belong to a compute pass, so timed dispatches cannot share one.
    const batches = this.#timer ? this.#dispatches.map((dispatch) => [dispatch]) : [this.#dispatches];
    batches.forEach((batch, i) => {
      const pass = encoder.beginComputePass(this.#timer?.describePass(i));
      for (const { pipeline, bindGroup, parameterOffset, groups } of batch) {
        pass.setPipeline(pipeline);
        pass.setBindGroup(0, bindGroup, [parameterOffset]);
        pass.dispatchWorkgroups(...groups);
      }
      pass.end();
    });
    if (readable && this.#outbox) {
      encoder.copyBufferToBuffer(this.#buffers[this.#outbox.buffer], 0, readable, 0, readable.size);
    }
    const names = this.#dispatches.map((dispatch) => dispatch.name);
    const collectTimings = this.#timer?.collect(encoder, names);
    device.queue.submit([encoder.finish()]);
    return collectTimings;
  }

  #bindGroup(pipeline: Pipeline, parameterBytes: number, buffers: readonly number[]): GPUBindGroup {
    const groups = this.#bindGroups.get(pipeline) ?? new Map<string, GPUBindGroup>();
    const key = buffers.join();
    let group = groups.get(key);
    if (!group) {
      const resources = [
        { buffer: this.#buffers[this.#requireInbox().buffer], size: parameterBytes },
        ...buffers.map((index) => ({ buffer: this.#buffers[index] })),
      ];
      const entries = resources.map((resource, binding) => ({ binding, resource }));
      group = this.#checked(() => this.#gpu.device.createBindGroup({ layout: pipeline.layout, entries }));
      this.#bindGroups.set(pipeline, groups.set(key, group));
    }
    return group;
  }

  #createReadable(format: PictureFormat): GPUBuffer {
    const usage = GPUBufferUsage.MAP_READ | GPUBufferUsage.COPY_DST;
    return this.#buffers[this.#createBuffer(packedLayout(format).size, usage)];
  }

  #createBuffer(size: number, usage: number): number {
    const { device, name } = this.#gpu;
    const limit = device.limits.maxStorageBufferBindingSize;
    if (size > limit) {
      throw new Error(`the picture needs a buffer of ${size >>> 20} MB, and ${name} allows ${limit >>> 20} MB`);
    }
    return this.#buffers.push(this.#checked(() => device.createBuffer({ size, usage }))) - 1;
  }

  #requireInbox(): Inbox {
    if (!this.#inbox) throw new Error('a picture must be uploaded before the first pass');
    return this.#inbox;
  }

  /** WebGPU reports mistakes later, and otherwise only gives zeros. This makes the frame's `submit` reject instead. */
  #checked<Result>(action: () => Result): Result {
    const { device } = this.#gpu;
    device.pushErrorScope('validation');
    device.pushErrorScope('out-of-memory');
    try {
      return action();
    } finally {
      this.#checks.push(
        device.popErrorScope().catch(() => null),
        device.popErrorScope().catch(() => null),
      );
    }
  }
}
