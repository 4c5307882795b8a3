// The entry point of the worker that denoises a track.
import type { Chain } from '../../kernels/chain/chain.js';
import type { Size } from '../../kernels/picture/picture.js';
import { answerCalls } from '../denoiser/calls.js';
import { Denoiser } from '../denoiser/denoiser.js';
import { openEngines } from '../denoiser/engines.js';
import { makeFrame, readFrame } from '../denoiser/frames.js';
import type { EngineChoice, Status } from '../denoiser/status.js';

export interface TrackFrame {
  readonly after: VideoFrame;
  /** It takes the same way as `after`, so that the two differ only by what was removed. */
  readonly before?: VideoFrame;
}

let denoiser: Denoiser;
let lastRead: Promise<unknown> = Promise.resolve();

const methods = {
  async start(engine: EngineChoice, chain: Chain, size: Size): Promise<Status> {
    denoiser = new Denoiser(await openEngines(engine, chain, size));
    return denoiser.status;
  },

  async denoise(frame: VideoFrame, chain: Chain, withBefore: boolean): Promise<Status & { frames: TrackFrame[] }> {
    // One after another, so that no frame overtakes. The camera needs its buffer back soon.
    const reading = lastRead.then(() => readFrame(frame)).finally(() => frame.close());
    lastRead = reading;
    const frames = (await denoiser.push(await reading, chain)).map(({ before, after }) => ({
      after: makeFrame(after),
      before: withBefore ? makeFrame(before) : undefined,
    }));
    return { ...denoiser.status, frames };
  },

  /** A hidden page's own timers are slowed to one a second. A worker's are not. */
  sleep: (milliseconds: number) => new Promise<void>((resolve) => setTimeout(resolve, milliseconds)),
};

export type TrackWorker = typeof methods;

answerCalls(methods);
