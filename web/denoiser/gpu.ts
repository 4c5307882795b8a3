import { formatChain, type Chain } from '../../kernels/chain/chain.js';
import type { Engine, Processor } from '../../kernels/chain/engine.js';
import { createGpuEngine } from '../../kernels/chain/gpu-engine.js';
import { checkAgainstCpu, trialChain } from '../../kernels/chain/trial/agreement.js';
import { withWatchdog } from '../../kernels/chain/watchdog.js';
import { Gpu } from '../../kernels/engine/gpu/device.js';

/** The shortest interval that browsers keep. */
const NUDGE_MS = 4;

/**
 * Firefox looks for finished work only every 100 ms, or when more is submitted. Submitting nothing while a result is
 * awaited brings it as soon as it is ready.
 */
function withNudging(engine: Engine, { queue }: GPUDevice): Engine {
  let awaited = 0;
  let timer: ReturnType<typeof setInterval> | undefined;

  function nudge<Result>(work: Promise<Result>): Promise<Result> {
    if (awaited++ === 0) timer = setInterval(() => queue.submit([]), NUDGE_MS);
    return work.finally(() => --awaited === 0 && clearInterval(timer));
  }

  function open(chain: Chain): Processor {
    const processor = engine.open(chain);
    const [push, flush] = [processor.push.bind(processor), processor.flush.bind(processor)];
    return Object.assign<Processor, Partial<Processor>>(processor, {
      push: (picture, whole) => nudge(push(picture, whole)),
      flush: () => nudge(flush()),
    });
  }

  return { ...engine, open, close: () => (clearInterval(timer), engine.close()) };
}

/** A `webgpu` engine that is not taken at its word. */
export interface WatchedGpu extends Engine {
  /** Rejects unless the kernels of this chain give what the cpu engine's do. Each set of kernels is tried once. */
  check(chain: Chain): Promise<void>;
}

export async function openGpu(adapter: GPUAdapter, cpu: Engine): Promise<WatchedGpu> {
  const gpu = await Gpu.open(adapter);
  const plain = createGpuEngine(gpu);
  const isFirefox = navigator.userAgent.includes('Firefox/');
  const engine = withWatchdog(isFirefox ? withNudging(plain, gpu.device) : plain, gpu.kind === 'software');
  const verdicts = new Map<string, Promise<void>>();
  return {
    ...engine,
    check(chain) {
      const key = formatChain(trialChain(chain));
      if (!verdicts.has(key)) verdicts.set(key, checkAgainstCpu(engine, cpu, chain));
      return verdicts.get(key)!;
    },
  };
}
