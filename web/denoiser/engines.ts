import kernels from '#kernels-unshared.wasm';
import { needsGpuFor, type Chain } from '../../kernels/chain/chain.js';
import { createCpuEngine, inlinePlatform } from '../../kernels/chain/cpu-engine.js';
import type { Engine } from '../../kernels/chain/engine.js';
import { keepsUpWithCpu } from '../../kernels/chain/trial/speed.js';
import { describeAdapter } from '../../kernels/engine/gpu/device.js';
import { GpuError } from '../../kernels/options/errors.js';
import type { Size } from '../../kernels/picture/picture.js';
import { openGpu, type WatchedGpu } from './gpu.js';
import type { EngineChoice } from './status.js';

/** Somebody is looking at an empty picture meanwhile, so a GPU that takes longer to prove itself is passed over. */
const TRIAL_MS = 15_000;

export interface PageEngines {
  readonly cpu: Engine;
  readonly gpu?: WatchedGpu;
  readonly isHardware?: boolean;
  /** Why a GPU that is there is not used. */
  readonly failure?: Error;
}

function withinTrialTime<Result>(work: Promise<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    setTimeout(() => reject(new GpuError(`the GPU gave no answer for ${TRIAL_MS / 1000} s`)), TRIAL_MS);
    work.then(resolve, reject);
  });
}

async function findAdapter(): Promise<GPUAdapter | null> {
  return 'gpu' in navigator ? withinTrialTime(navigator.gpu.requestAdapter()).catch(() => null) : null;
}

/** A software adapter is far slower than WebAssembly, so it is taken only where nothing else will do. */
export async function openEngines(choice: EngineChoice, chain: Chain, size: Size): Promise<PageEngines> {
  const cpu = createCpuEngine(inlinePlatform(await WebAssembly.compile(kernels), { shared: false }));
  const needsGpu = choice === 'webgpu' || chain.some(needsGpuFor);
  const adapter = choice === 'cpu' ? null : await findAdapter();
  if (needsGpu && !adapter) throw new Error('this needs WebGPU, which the browser does not offer here');
  const isHardware = !!adapter && !describeAdapter(adapter).software;
  if (!adapter || !(isHardware || needsGpu)) return { cpu };

  const opening = openGpu(adapter, cpu);
  const trial = opening.then(async (gpu) => {
    await gpu.check(chain);
    if (needsGpu || (await keepsUpWithCpu(gpu, cpu, chain, size))) return gpu;
    throw new GpuError('the GPU is slower than the processor');
  });
  try {
    return { cpu, gpu: await (needsGpu ? trial : withinTrialTime(trial)), isHardware };
  } catch (error) {
    opening.then((gpu) => gpu.close()).catch(() => undefined);
    return { cpu, failure: error as Error };
  }
}
