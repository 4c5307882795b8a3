import type { Engine } from '../engine.js';
import { Runner } from '../runner.js';
import type { Gpu } from './device.js';
import { GpuWorkspace } from './workspace.js';

export function createGpuEngine(gpu: Gpu): Engine {
  return {
    name: 'webgpu',
    description: `webgpu (${gpu.name})`,
    open: (chain) => new Runner(new GpuWorkspace(gpu), chain),
    close: () => gpu.device.destroy(),
  };
}
