import { VideoSampleSink, type VideoSample } from 'mediabunny';
import type { Chain } from '../../kernels/chain/chain.js';
import type { Denoised, Denoiser } from '../denoiser/denoiser.js';
import { readFrame, type Shot } from '../denoiser/frames.js';
import { NeedsCommandError, type VideoFile } from './video-file.js';

async function readSample(sample: VideoSample, { start, colorSpace }: VideoFile): Promise<Shot> {
  const frame = sample.toVideoFrame();
  sample.close();
  const shot = await readFrame(frame).finally(() => frame.close());
  // The container's shape of a pixel outranks the codec's.
  const { num, den } = sample.pixelAspectRatio;
  const timestamp = Math.max(Math.round(shot.timestamp - 1e6 * start), 0);
  return { ...shot, timestamp, pixelAspect: num / den, colorSpace: { ...shot.colorSpace, ...colorSpace } };
}

/** Timestamps count from the file's start. */
async function* decode(video: VideoFile, position: number): AsyncGenerator<Shot> {
  try {
    for await (const sample of new VideoSampleSink(video.track).samples(video.start + position)) {
      yield await readSample(sample, video);
    }
  } catch (error) {
    throw new NeedsCommandError(`this browser failed to decode the video (${(error as Error).message})`);
  }
}

/** Every frame from `position`, in seconds, to the end. However it ends, it leaves the denoiser ready for more. */
export async function* denoiseVideo(
  video: VideoFile,
  position: number,
  denoiser: Denoiser,
  chain: () => Chain,
): AsyncGenerator<Denoised> {
  const underWay: Promise<Denoised[]>[] = [];
  try {
    for await (const shot of decode(video, position)) {
      underWay.push(denoiser.push(shot, chain()));
      while (underWay.length >= denoiser.status.inFlight) yield* await underWay.shift()!;
    }
    yield* (await Promise.all([...underWay.splice(0), denoiser.flush()])).flat();
  } finally {
    await Promise.allSettled([...underWay, denoiser.flush()]);
  }
}
