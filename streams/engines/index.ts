import { needsGpuFor, type Chain } from '../../kernels/chain/chain.js';
import { combineEngines, type Engines } from '../../kernels/chain/engine.js';
import { checkSplittable } from '../../kernels/chain/split/bands.js';
import { splitAcross } from '../../kernels/chain/split/engine.js';
import { UsageError } from '../../kernels/options/errors.js';
import { checkOption } from '../../kernels/options/options.js';
import type { Size } from '../../kernels/picture/picture.js';
import { createWarn, type WarningOptions } from '../frames/warnings.js';
import { readAdapterList } from './adapter-list.js';
import { hardwareRoutes, NO_ADAPTER_ADVICE, softwareRoutes } from './adapters.js';
import { openCpu } from './cpu.js';
import type { GpuEngine } from './gpu.js';
import { findAdapter, isFastEnough } from './trust.js';

export type { Engines };

export interface EngineOptions {
  /** `auto`, the default, takes a hardware WebGPU adapter that proves sound and fast, and else the CPU. */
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

/** The engines for a job, and what may take their place. */
export interface ChosenEngines extends Engines {
  /** Under `auto`, once the size is known: resolves to the cpu engine, and closes these, if that is clearly faster. */
  race?(size: Size): Promise<ChosenEngines>;
  /** Where these include a GPU: opens what carries on once it has failed, or rejects with why nothing can. */
  fallBack?(chain: Chain): Promise<ChosenEngines>;
}

type Wishes = EngineOptions & WarningOptions;

/** Opens what `chain` needs. `timed` asks WebGPU to time each kernel, which the cpu engine always does. */
export async function openEngines(chain: Chain, options: Wishes = {}, timed = false): Promise<ChosenEngines> {
  const { engine = 'auto', threads, adapters } = options;
  checkOption('engine', ENGINE_OPTIONS.engine, engine);
  if (threads !== undefined) checkOption('threads', ENGINE_OPTIONS.threads, threads);
  if (adapters !== undefined) {
    if (engine === 'cpu') throw new UsageError('adapters are for WebGPU; use the engine auto or webgpu');
    return openAdapters(chain, String(checkOption('adapters', ENGINE_OPTIONS.adapters, adapters)), options, timed);
  }
  const gpuOnly = chain.map(needsGpuFor).find(Boolean);
  if (engine === 'cpu') {
    if (gpuOnly) throw new UsageError(`${gpuOnly} runs only on WebGPU; use the engine auto or webgpu`);
    return combineEngines(await openCpu(threads));
  }

  const needsGpu = engine === 'webgpu' || gpuOnly !== undefined;
  const routes = [...hardwareRoutes(), ...(needsGpu ? softwareRoutes() : [])];
  const { gpu, fault } = await findAdapter(routes, chain, { threads, timed, insists: needsGpu });
  if (needsGpu && !gpu) {
    throw new Error(`${gpuOnly ?? 'the webgpu engine'} needs a WebGPU adapter: ${fault ?? NO_ADAPTER_ADVICE}`);
  }
  if (fault) createWarn(options)(`${fault}; using ${gpu && needsGpu ? gpu.description : 'the cpu engine'} instead`);
  if (gpu && needsGpu) return buildOn([gpu], chain, options);
  if (gpu && !gpu.software) return withRace(await buildOn([gpu], chain, options), gpu, chain, options);
  gpu?.close();
  return combineEngines(await openCpu(threads));
}

/** Under `auto`, a software adapter gets only the filters that the cpu engine, which is far faster, does not have. */
async function buildOn(gpus: GpuEngine[], chain: Chain, options: Wishes): Promise<ChosenEngines> {
  const { engine = 'auto', threads, adapters } = options;
  const software = gpus.some((gpu) => gpu.software);
  const sharesWork = software && engine === 'auto' && adapters === undefined && !chain.every(needsGpuFor);
  const engines = combineEngines(...(sharesWork ? [await openCpu(threads)] : []), splitAcross(gpus));

  async function fallBack(current: Chain): Promise<ChosenEngines> {
    const gpuOnly = current.map(needsGpuFor).find(Boolean);
    if (!gpuOnly) return combineEngines(await openCpu(threads));
    const { gpu } = await findAdapter(software ? [] : softwareRoutes(), current, { threads });
    if (gpu?.software) return buildOn([gpu], current, { threads });
    gpu?.close();
    throw new Error(`${gpuOnly} runs only on WebGPU`);
  }
  return { ...engines, fallBack };
}

function withRace(engines: ChosenEngines, gpu: GpuEngine, chain: Chain, options: Wishes): ChosenEngines {
  async function race(size: Size): Promise<ChosenEngines> {
    const keepsUp = await isFastEnough(gpu, chain, size, options.threads).catch((error: Error) =>
      createWarn(options)(`${error.message}; using the cpu engine instead`),
    );
    if (keepsUp) return engines;
    engines.close();
    return combineEngines(await openCpu(options.threads));
  }
  return { ...engines, race };
}

async function openAdapters(chain: Chain, list: string, options: Wishes, timed: boolean): Promise<ChosenEngines> {
  const wanted = readAdapterList(list);
  if (wanted.length > 1) checkSplittable(chain);
  const search = { threads: options.threads, timed, insists: true };
  const found = await Promise.all(wanted.map(({ routes }) => findAdapter(routes, chain, search)));
  const opened = found.map(({ gpu }) => gpu);
  if (opened.every((gpu) => gpu !== undefined)) {
    const warn = createWarn(options);
    for (const { gpu, fault } of found) if (fault) warn(`${fault}; using ${gpu!.description} instead`);
    return buildOn(opened, chain, options);
  }
  for (const gpu of opened) gpu?.close();
  const [{ name }, { fault }] = [wanted[opened.indexOf(undefined)], found[opened.indexOf(undefined)]];
  if (name === undefined || fault) throw new Error(`there is no WebGPU adapter: ${fault ?? NO_ADAPTER_ADVICE}`);
  throw new UsageError(
    `there is no adapter "${name}"; give system, llvmpipe, swiftshader or part of the name that its driver uses`,
  );
}
