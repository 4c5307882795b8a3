import { expect, it, vi } from 'vitest';
import { parseChain } from '../../../kernels/chain/chain.js';
import { createGpuEngine } from '../../../kernels/chain/gpu-engine.js';
import { DeviceLostError } from '../../../kernels/options/errors.js';
import { openGpu } from '../../support/devices.js';
import { formatOf } from '../../support/pictures.js';
import { noisyClip } from '../../support/scenes.js';

// As wide as 1080p, so that the motion pyramid is as high.
const { noisy } = noisyClip(formatOf(1920, 24), 7, { sigma: 8 });

it('spends one upload, one submit, one read-back and at most 30 dispatches on a steady frame', async () => {
  const processor = createGpuEngine(await openGpu('llvmpipe', 'hardware')).open(parseChain('denoise'));
  await Promise.all(noisy.slice(0, 4).map((picture) => processor.push(picture)));

  // These only count: every call still reaches the real device.
  const spies = {
    uploads: vi.spyOn(GPUQueue.prototype, 'writeBuffer'),
    submits: vi.spyOn(GPUQueue.prototype, 'submit'),
    readBacks: vi.spyOn(GPUBuffer.prototype, 'mapAsync'),
    buffers: vi.spyOn(GPUDevice.prototype, 'createBuffer'),
    pipelines: vi.spyOn(GPUDevice.prototype, 'createComputePipeline'),
    bindGroups: vi.spyOn(GPUDevice.prototype, 'createBindGroup'),
  };
  const dispatches = vi.spyOn(GPUComputePassEncoder.prototype, 'dispatchWorkgroups');
  const results = noisy.slice(4).map((picture) => processor.push(picture));
  // All three are on the device before any has come back.
  expect(spies.submits).toHaveBeenCalledTimes(3);
  expect((await Promise.all(results)).flat()).toHaveLength(3);

  const perFrame = Object.fromEntries(Object.entries(spies).map(([name, spy]) => [name, spy.mock.calls.length / 3]));
  expect(perFrame).toEqual({ uploads: 1, submits: 1, readBacks: 1, buffers: 0, pipelines: 0, bindGroups: 0 });
  expect(dispatches.mock.calls.length / 3).toBeGreaterThan(15);
  expect(dispatches.mock.calls.length / 3).toBeLessThanOrEqual(30);
  vi.restoreAllMocks();
  processor.close();
});

it('reports a lost device as such', async () => {
  const gpu = await openGpu('llvmpipe');
  const processor = createGpuEngine(gpu).open(parseChain('nlmeans=search=3:patch=3'));
  await processor.push(noisy[0]);
  gpu.device.destroy();
  await expect(processor.push(noisy[1])).rejects.toThrow(DeviceLostError);
});
