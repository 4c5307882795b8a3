import type { Gpu } from '../engine/gpu/device.js';
import { GpuWorkspace } from '../engine/gpu/workspace.js';
import type { Engine } from './engine.js';
import { Runner } from './runner.js';

export function createGpuEngine(gpu: Gpu): Engine {
  return {
    name: 'webgpu',
    description: `webgpu (${gpu.name})`,
    open: (chain) => new Runner(new GpuWorkspace(gpu), chain),
    close: () => gpu.device.destroy(),
  };
}
