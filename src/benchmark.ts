import type { Chain } from '../kernels/chain/chain.js';
import { createProcessor, type Engines } from '../kernels/chain/processor.js';
import { createPicture, planeSizes, type Picture, type PictureFormat, type Size } from '../kernels/picture/picture.js';

export interface Measurement {
  readonly framesPerSecond: number;
  /** Milliseconds a frame in each stage. Empty where the adapter cannot time its passes. */
  readonly stages: ReadonlyMap<string, number>;
}

/** The kernels of each stage of `denoise`. */
export const STAGES = {
  motion: ['shrink', 'searchMotion', 'polishMotion', 'selectMotion'],
  warp: ['warp', 'warpOverlapped'],
  temporal: ['measureResidual', 'updateGain', 'fuse'],
  nlmeans: ['steeredMeans', 'steeredMeansOfBytes'],
  wiener: ['wiener'],
  convert: ['unpack', 'pack'],
};

/** The pan goes there and back over this many pictures, so that it never cuts. */
const PICTURES = 4;
const FRAMES_IN_FLIGHT = 3;
/** Results before the clock starts: shaders have been compiled by then, and the noise has been measured. */
const WARM_UP_RESULTS = 3;
const LEAST_TIMED_RESULTS = 2;

/** Waves that pan by fractions of a pixel, under noise of about sigma 8. */
export function drawPictures({ width, height }: Size): Picture[] {
  const format: PictureFormat = { width, height, depth: 8, model: 'yuv', subsampling: '4:2:0', range: 'limited' };
  return Array.from({ length: PICTURES }, (_, time) => {
    const picture = createPicture(format);
    planeSizes(format).forEach((size, plane) => {
      const zoom = width / size.width;
      const wave = (at: number): number => 4 * Math.sin(at / 90) + 2 * Math.sin(at / 11) + Math.sin(at / 2.3);
      const columns = Float32Array.from({ length: size.width }, (_, x) => wave(zoom * x + 1.7 * time));
      for (let y = 0; y < size.height; y++) {
        const row = wave(zoom * y - 0.6 * time);
        for (let x = 0; x < size.width; x++) {
          picture.planes[plane][y * size.width + x] = 128 + 2 * row * columns[x] + 20 * (Math.random() - Math.random());
        }
      }
    });
    return picture;
  });
}

/** Times the filters alone, without decoding or encoding, for about `seconds`. */
export async function measureChain(
  engines: Engines,
  chain: Chain,
  pictures: readonly Picture[],
  seconds: number,
): Promise<Measurement> {
  const processor = createProcessor(engines, chain, pictures[0].format);
  const underWay: Promise<Picture[]>[] = [];
  let pushed = 0;

  /** Starts and ends with nothing under way, so that only whole frames are counted. */
  async function runUntil(isEnough: (results: number) => boolean, inFlight: number): Promise<number> {
    let results = 0;
    while (!isEnough(results + underWay.length)) {
      const phase = pushed++ % (2 * PICTURES - 2);
      underWay.push(processor.push(pictures[Math.min(phase, 2 * PICTURES - 2 - phase)]));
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
    const after = processor.timings;
    const spent = (kernels: string[]): number =>
      kernels.reduce((sum, name) => sum + (after.get(name) ?? 0) - (before.get(name) ?? 0), 0);
    const stages =
      after.size > 0 ? Object.entries(STAGES).map(([name, kernels]) => [name, spent(kernels) / frames] as const) : [];
    return { framesPerSecond: frames / elapsed(), stages: new Map(stages) };
  } finally {
    processor.close();
  }
}
