import { TileWorker, type WorkerSetup } from '../engine/cpu/tile-worker.js';
import { CpuWorkspace, type CpuPlatform, type Thread } from '../engine/cpu/workspace.js';
import type { Engine } from './engine.js';
import { Runner } from './runner.js';

export function createCpuEngine(platform: CpuPlatform): Engine {
  return {
    name: 'cpu',
    description: `cpu (${platform.threads} ${platform.threads === 1 ? 'thread' : 'threads'})`,
    open: (chain) => new Runner(new CpuWorkspace(platform), chain),
    close: () => undefined,
  };
}

/** Does the work on the calling thread: for a page's own worker, where memory cannot be shared without isolation. */
export function inlinePlatform(module: WebAssembly.Module, { shared = true } = {}): CpuPlatform {
  const startThread = (setup: WorkerSetup): Thread => {
    const worker = new TileWorker(setup);
    return { run: (job) => new Promise((resolve) => resolve(worker.run(job))), stop: () => Promise.resolve() };
  };
  return { module, threads: 1, shared, startThread };
}
