import type { Picture, Size } from '../../picture/picture.js';
import type { Chain } from '../chain.js';
import { combineEngines, type Engine, type Engines } from '../engine.js';
import { createProcessor } from '../processor.js';
import { drawPictures } from './pictures.js';

export interface Speed {
  readonly framesPerSecond: number;
  /** Milliseconds a frame in each kernel. Empty where the adapter cannot time its passes. */
  readonly kernels: ReadonlyMap<string, number>;
}

const FRAMES_IN_FLIGHT = 3;
/** Results before the clock starts: shaders have been compiled by then, and the noise has been measured. */
const WARM_UP_RESULTS = 3;
const LEAST_TIMED_RESULTS = 2;

const RACE_SECONDS = 0.3;
/** A GPU leaves the cores to the decoder and the encoder, so it is worth having even if it is somewhat slower. */
const LEAST_SHARE_OF_CPU_SPEED = 0.7;
/** A GPU that needs twice the cpu engine's time, and this much more for its shaders, is not waited for. */
const GRACE_MS = 10_000;

/** Times the filters alone for about `seconds`. It goes there and back over `pictures`, so that they never cut. */
export async function measureSpeed(
  engines: Engines,
  chain: Chain,
  pictures: readonly Picture[],
  seconds: number,
): Promise<Speed> {
  const processor = createProcessor(engines, chain, pictures[0].format);
  const period = 2 * pictures.length - 2;
  const underWay: Promise<Picture[]>[] = [];
  let pushed = 0;

  /** Starts and ends with nothing under way, so that only whole frames are counted. */
  async function runUntil(isEnough: (results: number) => boolean, inFlight: number): Promise<number> {
    let results = 0;
    while (!isEnough(results + underWay.length)) {
      const phase = pushed++ % period;
      underWay.push(processor.push(pictures[Math.min(phase, period - phase)]));
      // After a failure nobody waits for the later ones.
      underWay.at(-1)!.catch(() => undefined);
      if (underWay.length >= inFlight) results += (await underWay.shift()!).length;
    }
    return results + (await Promise.all(underWay.splice(0))).flat().length;
  }

  try {
    await runUntil((results) => results >= WARM_UP_RESULTS, 1);
    const [started, before] = [performance.now(), new Map(processor.timings)];
    const elapsed = (): number => (performance.now() - started) / 1000;
    const frames = await runUntil(
      (results) => results >= LEAST_TIMED_RESULTS && elapsed() >= seconds,
      FRAMES_IN_FLIGHT,
    );
    const kernels = [...processor.timings].map(
      ([name, ms]) => [name, (ms - (before.get(name) ?? 0)) / frames] as const,
    );
    return { framesPerSecond: frames / elapsed(), kernels: new Map(kernels) };
  } finally {
    processor.close();
  }
}

/** Races the engines at a job's size. After `false`, close `gpu`: it may still be at work. */
export async function keepsUpWithCpu(gpu: Engine, cpu: Engine, chain: Chain, size: Size): Promise<boolean> {
  const pictures = drawPictures(size);
  const race = async (engine: Engine): Promise<number> =>
    (await measureSpeed(combineEngines(engine), chain, pictures, RACE_SECONDS)).framesPerSecond;
  const started = performance.now();
  // A job may be too large for the cpu engine's memory.
  const cpuSpeed = await race(cpu).catch(() => 0);
  if (cpuSpeed === 0) return true;
  let timer: ReturnType<typeof setTimeout> | undefined;
  const tooLate = new Promise<number>((resolve) => {
    timer = setTimeout(() => resolve(0), 2 * (performance.now() - started) + GRACE_MS);
  });
  const gpuSpeed = await Promise.race([race(gpu), tooLate]).finally(() => clearTimeout(timer));
  return gpuSpeed >= LEAST_SHARE_OF_CPU_SPEED * cpuSpeed;
}
