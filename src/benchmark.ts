import type { Chain } from '../kernels/chain/chain.js';
import type { Engines } from '../kernels/chain/processor.js';
import { measureSpeed } from '../kernels/chain/trial/speed.js';
import type { Picture } from '../kernels/picture/picture.js';

export { drawPictures } from '../kernels/chain/trial/pictures.js';

export interface Measurement {
  readonly framesPerSecond: number;
  /** Milliseconds a frame in each stage. Empty where the adapter cannot time its passes. */
  readonly stages: ReadonlyMap<string, number>;
}

/** The kernels of each stage of `denoise`. */
export const STAGES = {
  motion: ['shrink', 'searchMotion', 'polishMotion', 'selectMotion'],
  warp: ['warp', 'warpOverlapped'],
  temporal: ['measureResidual', 'advise', 'updateGain', 'fuse'],
  nlmeans: ['steeredMeans', 'steeredMeansOfBytes', 'smoothBlotches'],
  wiener: ['wiener'],
  network: ['foldPicture', 'describeCells', 'convolveLayer', 'correctPicture'],
  convert: ['unpack', 'pack'],
};

/** Times the filters alone, without decoding or encoding, for about `seconds`. */
export async function measureChain(
  engines: Engines,
  chain: Chain,
  pictures: readonly Picture[],
  seconds: number,
): Promise<Measurement> {
  const { framesPerSecond, kernels } = await measureSpeed(engines, chain, pictures, seconds);
  const spent = (names: string[]): number => names.reduce((sum, name) => sum + (kernels.get(name) ?? 0), 0);
  const stages = kernels.size > 0 ? Object.entries(STAGES).map(([stage, names]) => [stage, spent(names)] as const) : [];
  return { framesPerSecond, stages: new Map(stages) };
}
