import type { Frame as AvFrame } from 'node-av/lib';
import type { MonoTypeOperatorFunction } from 'rxjs';
import { stage } from '../frames/flow.js';
import type { Frame, VideoStream } from '../frames/frame.js';
import { MOST_ROUNDING } from '../frames/rates.js';
import { ratioValue, scaleRatio } from '../frames/ratio.js';

export interface DeinterlaceOptions {
  /** Make a frame of each field, which doubles the rate and keeps motion smooth. By default each frame gives one. */
  readonly bob?: boolean;
}

function atFieldRate(stream: VideoStream): VideoStream {
  const { frameRate, peakRate, timeBase, grid } = stream;
  return {
    ...stream,
    frameRate: scaleRatio(frameRate, 2),
    peakRate: peakRate && scaleRatio(peakRate, 2),
    timeBase: scaleRatio(timeBase, 1, 2),
    grid: grid && scaleRatio(grid, 1, 2),
  };
}

/** The places of a frame's two fields. Its captions go with the first alone. */
function splitInTime(frame: Frame, captions: number): Frame[] {
  const period = 1 / ratioValue(frame.stream.frameRate);
  // Where each field had a packet of its own, as in AVCHD, a frame states only the first one's duration.
  const isUsual = [period, period / 2].some((length) => Math.abs(frame.duration - length) < MOST_ROUNDING);
  const duration = (isUsual ? period : frame.duration) / 2;
  const first = { ...frame, duration, stream: atFieldRate(frame.stream) };
  const sideData = new Map([...(frame.sideData ?? [])].filter(([type]) => type !== captions));
  return [first, { ...first, time: frame.time + duration, readAt: frame.readAt ?? frame.time, sideData }];
}

function runBwdif(which: 'all' | 'interlaced', bob = false): MonoTypeOperatorFunction<Frame> {
  return stage(2, async ({ frames, emit }) => {
    const { CAPTIONS, Graph, toAvFrame, toPicture } = await import('./ffmpeg.js');
    const graph = new Graph(`bwdif=mode=${bob ? 'send_field' : 'send_frame'}:deint=${which}`);
    const waiting: Frame[] = [];
    const deliver = (results: AvFrame[]): void => {
      for (const result of results) {
        emit({ ...waiting.shift()!, ...toPicture(result), fields: 'progressive' });
        result.free();
      }
    };
    try {
      let index = 0n;
      for await (const frame of frames) {
        waiting.push(...(bob ? splitInTime(frame, CAPTIONS.frame) : [frame]));
        deliver(await graph.push(Object.assign(toAvFrame(frame), { pts: index++ })));
      }
      deliver(await graph.flush());
    } finally {
      graph.close();
    }
  });
}

/** Makes frames progressive with FFmpeg's `bwdif`. Tape captures often lack the flag, so all frames are treated. */
export function deinterlace({ bob }: DeinterlaceOptions = {}): MonoTypeOperatorFunction<Frame> {
  return runBwdif('all', bob);
}

/** @internal Leaves progressive frames as they are. */
export function deinterlaceFlagged(): MonoTypeOperatorFunction<Frame> {
  return runBwdif('interlaced');
}
