import { AVERROR_EINVAL } from 'node-av/constants';
import { FormatContext, Rational } from 'node-av/lib';
import type { OperatorFunction } from 'rxjs';
import { causeOf, check } from '../../av/log.js';
import { stage } from '../../frames/flow.js';
import type { Frame } from '../../frames/frame.js';
import type { Warn } from '../../frames/warnings.js';
import type { Container } from '../../write/container/containers.js';
import { VideoEncoder } from '../../write/video/video-encoder.js';

const V4L2: Container = { name: 'a camera', muxer: 'v4l2', video: { usual: 'rawvideo' }, clock: 'free' };
/** ENOENT, ENOTTY, and what a real camera answers when it is asked to take frames. */
const NO_LOOPBACK: number[] = [-2, -25, AVERROR_EINVAL];
const ADVICE = 'it is no free v4l2loopback device; make one with: sudo modprobe v4l2loopback exclusive_caps=1';

async function open(context: FormatContext, path: string, encoder: VideoEncoder): Promise<void> {
  check(context.allocOutputContext2(null, V4L2.muxer!, path), `cannot feed ${path}`);
  const stream = context.newStream();
  stream.codecpar = encoder.describe();
  stream.timeBase = Rational.fromObject(encoder.timeBase);
  const code = await context.writeHeader();
  if (code < 0) throw new Error(`cannot feed ${path}: ${NO_LOOPBACK.includes(code) ? ADVICE : causeOf(code)}`);
}

/** Feeds 8-bit 4:2:0 frames to a v4l2loopback device, upright and at the size of the first. It never waits for readers. */
export function feedCamera(path: string, onOpen: () => void, warn: Warn): OperatorFunction<Frame, never> {
  return stage(2, async ({ frames }) => {
    const context = new FormatContext();
    let encoder: VideoEncoder | undefined;
    let isOpen = false;
    try {
      for await (const frame of frames) {
        // Each further thread would hold a frame back.
        encoder ??= new VideoEncoder(frame, V4L2, -frame.time, { codec: V4L2.video.usual, threads: 1 }, warn);
        const [packet] = await encoder.encode(frame);
        if (!isOpen) await open(context, path, encoder).then(onOpen);
        isOpen = true;
        check(await context.writeFrame(packet).finally(() => packet.free()), `cannot feed ${path}`);
      }
    } finally {
      // The trailer closes the device.
      if (isOpen) await context.writeTrailer();
      context.freeContext();
      encoder?.close();
    }
  });
}
