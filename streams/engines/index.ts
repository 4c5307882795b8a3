import type { Chain } from '../../kernels/chain.js';
import { createCpuEngine } from '../../kernels/engine/cpu/engine.js';
import { combineEngines, type Engines } from '../../kernels/engine/engine.js';
import { UsageError } from '../../kernels/errors.js';
import { findFilter } from '../../kernels/filters.js';
import { checkOption } from '../../kernels/options.js';
import { hardwareRoutes, NO_ADAPTER_ADVICE, softwareRoutes, type AdapterRoute } from './adapters.js';
import { nodePlatform } from './cpu.js';
import { openGpuEngine, type GpuEngine } from './gpu.js';

export type { Engines };

export interface EngineOptions {
  /** `auto`, the default, takes a hardware WebGPU adapter if there is one, and else the CPU. */
  readonly engine?: 'auto' | 'webgpu' | 'cpu';
  /** Threads of the `cpu` engine. By default, one for each core. */
  readonly threads?: number;
}

export const ENGINE_OPTIONS = {
  engine: { type: 'choice', choices: ['auto', 'webgpu', 'cpu'], default: 'auto', help: 'What runs the filters' },
  threads: { type: 'integer', min: 1, max: 256, help: 'Threads of the cpu engine; by default, one for each core' },
} as const;

/** Opens what `chain` needs. `timed` asks WebGPU to time each kernel, which the cpu engine always does. */
export async function openEngines(chain: Chain, options: EngineOptions = {}, timed = false): Promise<Engines> {
  const { engine = 'auto', threads } = options;
  checkOption('engine', ENGINE_OPTIONS.engine, engine);
  if (threads !== undefined) checkOption('threads', ENGINE_OPTIONS.threads, threads);
  const filters = chain.map((step) => findFilter(step.filter));
  const gpuOnly = filters.find((filter) => !filter.runsOnCpu);
  if (engine === 'cpu' && gpuOnly) {
    throw new UsageError(`${gpuOnly.name} runs only on WebGPU; use the engine auto or webgpu`);
  }

  const needsGpu = engine === 'webgpu' || gpuOnly !== undefined;
  const routes = engine === 'cpu' ? [] : [...hardwareRoutes(), ...(needsGpu ? softwareRoutes() : [])];
  const gpu = await openFirst(routes, timed);
  if (needsGpu && !gpu) {
    throw new Error(`${gpuOnly?.name ?? 'the webgpu engine'} needs a WebGPU adapter: ${NO_ADAPTER_ADVICE}`);
  }
  if (gpu && (engine === 'webgpu' || !gpu.software || filters.every((filter) => !filter.runsOnCpu))) {
    return combineEngines(gpu);
  }
  const cpu = createCpuEngine(await nodePlatform(threads));
  if (gpu && needsGpu) return combineEngines(cpu, gpu);
  gpu?.close();
  return combineEngines(cpu);
}

async function openFirst(routes: readonly AdapterRoute[], timed: boolean): Promise<GpuEngine | undefined> {
  for (const route of routes) {
    const engine = await openGpuEngine(route, timed);
    if (engine) return engine;
  }
  return undefined;
}
