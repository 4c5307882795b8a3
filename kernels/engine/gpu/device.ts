import { DeviceLostError } from '../../options/errors.js';
import type { Argument } from '../kernel.js';
import { declareHalf, declareParameters, isImage, isWritten, specialisation } from './shader.js';

export interface Pipeline {
  readonly pipeline: GPUComputePipeline;
  readonly layout: GPUBindGroupLayout;
}

export interface GpuOptions {
  /** Chooses the shader shapes. By default, what the adapter is. */
  readonly kind?: 'software' | 'hardware';
  /** Times each kernel, where the adapter offers timestamp queries. */
  readonly timed?: boolean;
}

/** Some of these do not call themselves fallback adapters. */
const SOFTWARE_ADAPTERS = /llvmpipe|lavapipe|swiftshader|softpipe|basic render|warp/i;

/**
 * What every WebGPU adapter guarantees, and so all that a kernel may use: a device that asks for no more refuses on any
 * machine what a Raspberry Pi would. They are named because compatibility mode starts lower.
 */
const GUARANTEED_LIMITS = {
  maxComputeInvocationsPerWorkgroup: 256,
  maxComputeWorkgroupSizeX: 256,
  maxComputeWorkgroupSizeY: 256,
};

function limitsToAsk({ limits }: GPUAdapter): Record<string, number> {
  const names = Object.keys(GUARANTEED_LIMITS) as (keyof typeof GUARANTEED_LIMITS)[];
  return {
    ...Object.fromEntries(names.map((name) => [name, Math.min(GUARANTEED_LIMITS[name], limits[name])])),
    // Only the size of the picture depends on these.
    maxBufferSize: limits.maxBufferSize,
    maxStorageBufferBindingSize: limits.maxStorageBufferBindingSize,
  };
}

export function describeAdapter({ info }: GPUAdapter): { name: string; software: boolean } {
  const name = (info.device || info.description || `${info.vendor} ${info.architecture}`).replace(/-+/g, ' ').trim();
  const software = info.isFallbackAdapter || SOFTWARE_ADAPTERS.test(`${name} ${info.architecture} ${info.description}`);
  return { name, software };
}

/** A WebGPU device, with the pipelines that its workspaces share. */
export class Gpu {
  readonly #pipelines = new Map<string, Map<string, Pipeline>>();
  #lost?: DeviceLostError;

  private constructor(
    readonly device: GPUDevice,
    readonly name: string,
    readonly kind: 'software' | 'hardware',
  ) {
    void device.lost.then(({ message }) => {
      this.#lost = new DeviceLostError(`the GPU device was lost (${firstLine(message)})`);
    });
  }

  static async open(adapter: GPUAdapter, options: GpuOptions = {}): Promise<Gpu> {
    const { name, software } = describeAdapter(adapter);
    const wanted: GPUFeatureName[] = options.timed ? ['shader-f16', 'timestamp-query'] : ['shader-f16'];
    const device = await adapter.requestDevice({
      requiredLimits: limitsToAsk(adapter),
      requiredFeatures: wanted.filter((feature) => adapter.features.has(feature)),
    });
    return new Gpu(device, name, options.kind ?? (software ? 'software' : 'hardware'));
  }

  /** Set once the device is gone. */
  get lost(): DeviceLostError | undefined {
    return this.#lost;
  }

  /** The compiled pipeline for this source and these constants. One that is new is compiled through `watch`. */
  pipeline(
    label: string,
    wgsl: string,
    args: readonly Argument[],
    watch: (compile: () => Pipeline) => Pipeline,
  ): Pipeline {
    const variants = this.#pipelines.get(wgsl) ?? new Map<string, Pipeline>();
    const key = `${label} ${specialisation(args)}`;
    const pipeline = variants.get(key) ?? watch(() => this.#compile(label, wgsl, args));
    this.#pipelines.set(wgsl, variants.set(key, pipeline));
    return pipeline;
  }

  #compile(label: string, wgsl: string, args: readonly Argument[]): Pipeline {
    const { device } = this;
    const buffers: GPUBufferBindingLayout[] = [
      { type: 'uniform', hasDynamicOffset: true },
      ...args.filter(isImage).map((image) => ({ type: isWritten(image) ? 'storage' : 'read-only-storage' }) as const),
    ];
    const layout = device.createBindGroupLayout({
      entries: buffers.map((buffer, binding) => ({ binding, visibility: GPUShaderStage.COMPUTE, buffer })),
    });
    const half = /\bHalf\b/.test(wgsl) ? declareHalf(device.features.has('shader-f16')) : '';
    const pipeline = device.createComputePipeline({
      label,
      layout: device.createPipelineLayout({ bindGroupLayouts: [layout] }),
      // The declarations go last, so that a compiler's line numbers are those of the .wgsl file.
      compute: { module: device.createShaderModule({ label, code: `${half}${wgsl}\n${declareParameters(args)}` }) },
    });
    return { pipeline, layout };
  }
}

export function firstLine(message: string): string {
  return message.trim().split('\n')[0];
}
