// A driver can compute wrongly and report nothing, so an adapter has to match the cpu engine before it gets a job.
import { findFilter } from '../../filters/catalogue.js';
import { GpuError } from '../../options/errors.js';
import type { Picture } from '../../picture/picture.js';
import { needsGpuFor, parseChain, resolveChain, type Chain } from '../chain.js';
import { combineEngines, type Engine } from '../engine.js';
import { createProcessor } from '../processor.js';
import { drawPictures } from './pictures.js';

/** Several workgroups each way, and no multiple of any. */
const TINY = { width: 106, height: 74 };
/** In 8-bit steps. Sound engines differ by their rounding, and where a near tie in the motion falls the other way. */
export const MOST_RMS_DIFFERENCE = 1;
const MOST_DIFFERENCE = 16;

/**
 * The steps of a job that both engines can run on a picture of any size, or else `denoise`. Dials such as strength go
 * back to their defaults.
 */
export function trialChain(chain: Chain): Chain {
  const steps = chain
    .filter((step) => !needsGpuFor(step) && !findFilter(step.filter).outputSize)
    .map(({ filter, options }) => {
      const declared = findFilter(filter).options;
      const kept = Object.entries(options).filter(([name]) => declared[name].type !== 'number');
      return { filter, options: Object.fromEntries(kept) };
    });
  return steps.length > 0 ? resolveChain(steps) : parseChain('denoise');
}

/** What an engine makes of a tiny clip. */
export async function filterTinyClip(engine: Engine, chain: Chain): Promise<Picture[]> {
  const pictures = drawPictures(TINY);
  const processor = createProcessor(combineEngines(engine), chain, pictures[0].format);
  try {
    return (await Promise.all([...pictures.map((picture) => processor.push(picture)), processor.flush()])).flat();
  } finally {
    processor.close();
  }
}

/** Goes by the worst plane and the worst sample. */
function checkAgreement(results: readonly Picture[], expected: readonly Picture[]): void {
  let [rms, largest] = [0, 0];
  expected.forEach(({ planes }, time) =>
    planes.forEach((samples, plane) => {
      let squares = 0;
      for (let i = 0; i < samples.length; i++) {
        const difference = Math.abs(samples[i] - (results[time]?.planes[plane][i] ?? 0));
        squares += difference ** 2;
        largest = Math.max(largest, difference);
      }
      rms = Math.max(rms, Math.sqrt(squares / samples.length));
    }),
  );
  if (rms <= MOST_RMS_DIFFERENCE && largest <= MOST_DIFFERENCE) return;
  throw new GpuError(`the GPU computes wrongly (a test picture is off by up to ${largest} of 255)`);
}

/** Rejects unless `gpu` makes the same of a tiny clip as `cpu` does, with the kernels that `chain` will use. */
export async function checkAgainstCpu(gpu: Engine, cpu: Engine, chain: Chain): Promise<void> {
  const trial = trialChain(chain);
  const [results, expected] = await Promise.all([filterTinyClip(gpu, trial), filterTinyClip(cpu, trial)]);
  checkAgreement(results, expected);
}
