import { needsGpuFor, type Chain } from '../../kernels/chain/chain.js';
import { createCpuEngine } from '../../kernels/chain/cpu-engine.js';
import { combineEngines, type Engines } from '../../kernels/chain/engine.js';
import { checkSplittable } from '../../kernels/chain/split/bands.js';
import { splitAcross } from '../../kernels/chain/split/engine.js';
import { UsageError } from '../../kernels/options/errors.js';
import { checkOption } from '../../kernels/options/options.js';
import { readAdapterList } from './adapter-list.js';
import { hardwareRoutes, NO_ADAPTER_ADVICE, softwareRoutes, type AdapterRoute } from './adapters.js';
import { nodePlatform } from './cpu.js';
import { openGpuEngine, type GpuEngine } from './gpu.js';

export type { Engines };

export interface EngineOptions {
  /** `auto`, the default, takes a hardware WebGPU adapter if there is one, and else the CPU. */
  readonly engine?: 'auto' | 'webgpu' | 'cpu';
  /** Threads of the `cpu` engine. By default, one for each core. */
  readonly threads?: number;
  /** WebGPU adapters that share each picture: their names, with commas between, or how many devices to open on one. */
  readonly adapters?: string;
}

export const ENGINE_OPTIONS = {
  engine: { type: 'choice', choices: ['auto', 'webgpu', 'cpu'], default: 'auto', help: 'What runs the filters' },
  threads: { type: 'integer', min: 1, max: 256, help: 'Threads of the cpu engine; by default, one for each core' },
  adapters: {
    type: 'text',
    help: 'Share each picture among WebGPU adapters: names with commas between, or a number of devices',
  },
} as const;

/** Opens what `chain` needs. `timed` asks WebGPU to time each kernel, which the cpu engine always does. */
export async function openEngines(chain: Chain, options: EngineOptions = {}, timed = false): Promise<Engines> {
  const { engine = 'auto', threads, adapters } = options;
  checkOption('engine', ENGINE_OPTIONS.engine, engine);
  if (threads !== undefined) checkOption('threads', ENGINE_OPTIONS.threads, threads);
  if (adapters !== undefined) {
    if (engine === 'cpu') throw new UsageError('adapters are for WebGPU; use the engine auto or webgpu');
    return openAdapters(chain, String(checkOption('adapters', ENGINE_OPTIONS.adapters, adapters)), timed);
  }
  const gpuOnly = chain.map(needsGpuFor).find(Boolean);
  if (engine === 'cpu' && gpuOnly) {
    throw new UsageError(`${gpuOnly} runs only on WebGPU; use the engine auto or webgpu`);
  }

  const needsGpu = engine === 'webgpu' || gpuOnly !== undefined;
  const routes = engine === 'cpu' ? [] : [...hardwareRoutes(), ...(needsGpu ? softwareRoutes() : [])];
  const gpu = await openFirst(routes, timed);
  if (needsGpu && !gpu) {
    throw new Error(`${gpuOnly ?? 'the webgpu engine'} needs a WebGPU adapter: ${NO_ADAPTER_ADVICE}`);
  }
  if (gpu && (engine === 'webgpu' || !gpu.software || chain.every(needsGpuFor))) {
    return combineEngines(splitAcross([gpu]));
  }
  const cpu = createCpuEngine(await nodePlatform(threads));
  if (gpu && needsGpu) return combineEngines(cpu, splitAcross([gpu]));
  gpu?.close();
  return combineEngines(cpu);
}

async function openAdapters(chain: Chain, list: string, timed: boolean): Promise<Engines> {
  const wanted = readAdapterList(list);
  if (wanted.length > 1) checkSplittable(chain);
  const opened = await Promise.all(wanted.map(({ routes }) => openFirst(routes, timed)));
  if (opened.every((gpu) => gpu !== undefined)) return combineEngines(splitAcross(opened));
  for (const gpu of opened) gpu?.close();
  const { name } = wanted[opened.indexOf(undefined)];
  if (name === undefined) throw new Error(`there is no WebGPU adapter: ${NO_ADAPTER_ADVICE}`);
  throw new UsageError(
    `there is no adapter "${name}"; give system, llvmpipe, swiftshader or part of the name that its driver uses`,
  );
}

async function openFirst(routes: readonly AdapterRoute[], timed: boolean): Promise<GpuEngine | undefined> {
  for (const route of routes) {
    const engine = await openGpuEngine(route, timed);
    if (engine) return engine;
  }
  return undefined;
}
