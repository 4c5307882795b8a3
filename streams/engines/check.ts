import { CHECKED_CHAINS, checkFilter } from '../../kernels/chain/trial/every-filter.js';
import { DeviceLostError } from '../../kernels/options/errors.js';
import { hardwareRoutes, softwareRoutes } from './adapters.js';
import { openCpu } from './cpu.js';
import { openGpuEngine, type GpuEngine } from './gpu.js';

/** Every adapter of this machine, best first and not yet tried, and why any did not open. The caller closes them. */
export async function openEveryAdapter(): Promise<{ adapters: GpuEngine[]; faults: string[] }> {
  const faults = new Set<string>();
  const opened = await Promise.all(
    [...hardwareRoutes(), ...softwareRoutes()].map((route) =>
      openGpuEngine(route).catch((error: Error) => void faults.add(error.message)),
    ),
  );
  return { adapters: opened.filter((gpu) => gpu !== undefined), faults: [...faults] };
}

/** Runs every filter on an adapter, and gives a line for each that fails. A lost device ends it. */
export async function checkEveryFilter(gpu: GpuEngine): Promise<{ right: number; faults: string[] }> {
  const cpu = await openCpu();
  const faults: string[] = [];
  let right = 0;
  for (const chain of CHECKED_CHAINS) {
    const error = await checkFilter(gpu, cpu, chain).catch((error: Error) => error);
    if (error) faults.push(`${chain}: ${error.message}`);
    else right++;
    if (error instanceof DeviceLostError) break;
  }
  return { right, faults };
}
