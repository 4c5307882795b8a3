import kernels from '#kernels.wasm';
import { inlinePlatform } from '../../../kernels/chain/cpu-engine.js';
import { CpuWorkspace } from '../../../kernels/engine/cpu/workspace.js';
import type { Image } from '../../../kernels/engine/image.js';

const platform = inlinePlatform(new WebAssembly.Module(kernels));

/** The cpu engine on this thread, and a way to read its images without their padding. */
export function openWorkspace(): { workspace: CpuWorkspace; read: (image: Image) => Float32Array } {
  let memory: WebAssembly.Memory;
  const workspace = new CpuWorkspace({
    ...platform,
    startThread: (setup) => ((memory = setup.memory), platform.startThread(setup)),
  });
  function read({ width, height, layers, stride, buffer, origin }: Image): Float32Array {
    const values = new Float32Array(width * height * layers);
    for (let row = 0; row < height * layers; row++) {
      values.set(new Float32Array(memory.buffer, buffer + 4 * (origin + row * stride), width), row * width);
    }
    return values;
  }
  return { workspace, read };
}
