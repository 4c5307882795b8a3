import { afterEach, beforeAll, expect, it, vi } from 'vitest';
import { formatChain, parseChain } from '../../../kernels/chain/chain.js';
import { createCpuEngine } from '../../../kernels/chain/cpu-engine.js';
import type { Engine } from '../../../kernels/chain/engine.js';
import { createGpuEngine } from '../../../kernels/chain/gpu-engine.js';
import { checkAgainstCpu, trialChain } from '../../../kernels/chain/trial/agreement.js';
import { keepsUpWithCpu } from '../../../kernels/chain/trial/speed.js';
import { withWatchdog } from '../../../kernels/chain/watchdog.js';
import { DeviceLostError, GpuError } from '../../../kernels/options/errors.js';
import type { Picture } from '../../../kernels/picture/picture.js';
import { nodePlatform } from '../../../streams/engines/cpu.js';
import { openGpu } from '../../support/devices.js';
import { formatOf, testPicture } from '../../support/pictures.js';

const CHAIN = parseChain('nlmeans=search=3:patch=3');
const picture = testPicture(formatOf(16, 16));
let cpu: Engine;

beforeAll(async () => void (cpu = createCpuEngine(await nodePlatform(1))));
afterEach(() => void (vi.useRealTimers(), vi.restoreAllMocks()));

/** An engine that gives each picture back after the next of `seconds`, and then stays with the last. */
function taking(...seconds: number[]): Engine {
  const open = () => {
    let previous: Promise<unknown> = Promise.resolve();
    const push = (input: Picture) => {
      const wait = seconds.length > 1 ? seconds.shift()! : seconds[0];
      const done = previous.then(() => new Promise((resolve) => wait < Infinity && setTimeout(resolve, 1000 * wait)));
      previous = done;
      return done.then(() => [input]);
    };
    return {
      push,
      flush: () => Promise.resolve([]),
      retune: () => true,
      noise: undefined,
      timings: new Map(),
      close() {},
    };
  };
  return { name: 'webgpu', description: 'timed', open, close() {} };
}

it('passes a sound adapter, and fails one that skips its work or one workgroup of it', async () => {
  const gpu = createGpuEngine(await openGpu('llvmpipe', 'hardware'));
  await checkAgainstCpu(gpu, cpu, CHAIN);
  // eslint-disable-next-line @typescript-eslint/unbound-method
  const { dispatchWorkgroups } = GPUComputePassEncoder.prototype;
  const spy = vi.spyOn(GPUComputePassEncoder.prototype, 'dispatchWorkgroups').mockReturnValue(undefined);
  await expect(checkAgainstCpu(gpu, cpu, CHAIN)).rejects.toThrow(/computes wrongly/);
  spy.mockImplementation(function (this: GPUComputePassEncoder, x, y, z) {
    return dispatchWorkgroups.call(this, Math.max(x - 1, 1), y, z);
  });
  await expect(checkAgainstCpu(gpu, cpu, CHAIN)).rejects.toThrow(GpuError);
});

it.each(['denoise=strength=0', 'denoise=preset=fast', 'temporal', 'median'])(
  'fails an adapter that gives its input back, for a job of %s',
  (chain) => expect(checkAgainstCpu(taking(0), cpu, parseChain(chain))).rejects.toThrow(/computes wrongly/),
);

it("tries the job's own preset", () => {
  expect(formatChain(trialChain(parseChain('median,crop=704:480,denoise=preset=best:strength=2')))).toBe(
    'denoise=preset=best',
  );
});

it.each([
  [0.1, true],
  [0.12, true],
  [0.2, false],
  [Infinity, false],
])('against a cpu at 0.1 s a frame, a GPU at %f s keeps up: %s', async (seconds, keepsUp) => {
  vi.useFakeTimers();
  const verdict = keepsUpWithCpu(taking(seconds), taking(0.1), CHAIN, picture.format);
  await vi.runAllTimersAsync();
  expect(await verdict).toBe(keepsUp);
});

it.each([
  { seconds: [Infinity], outcome: 'no answer for 60 s' },
  { seconds: [0.1, 0.1, Infinity], outcome: 'no answer for 10 s' },
  { seconds: [30, 200, 200], outcome: 'done' },
  { seconds: [0.1, 200], software: true, outcome: 'done' },
])('the watchdog, on frames of $seconds s: $outcome', async ({ seconds, software, outcome }) => {
  vi.useFakeTimers();
  const processor = withWatchdog(taking(...seconds), software).open(CHAIN);
  const run = async () => {
    for (let i = 0; i < seconds.length; i++) await processor.push(picture);
    return 'done';
  };
  const result = run().catch((error: Error) => error instanceof DeviceLostError && error.message);
  await vi.runAllTimersAsync();
  expect(await result).toContain(outcome);
});
