import type { Codec } from 'node-av/lib';
import type { VideoStream } from '../../frames/frame.js';
import { isNear, USUAL_RATES } from '../../frames/rates.js';
import { inverse, type Ratio, ratioValue } from '../../frames/ratio.js';
import type { Container } from '../container/containers.js';
import { finerClock } from '../container/grid.js';

export interface Clock {
  readonly frameRate: Ratio;
  readonly timeBase: Ratio;
  /** Whether a tick is a whole frame. */
  readonly countsFrames: boolean;
}

/** These encoders store the frame rate, and count time in frames. */
const COUNTS_FRAMES = /^(mpeg[12]video|libtheora|dvvideo|dnxhd)$/;
const EXACTLY = 1e-9;

/** MPEG has a list of rates. For any other, the next usual one up has a place for every frame. */
function allowedRate({ supportedFramerates: allowed }: Codec, rate: Ratio): Ratio {
  const isAllowed = (wanted: Ratio): boolean => allowed?.some((each) => isNear(each, wanted, EXACTLY)) ?? true;
  if (isAllowed(rate)) return rate;
  const usual = USUAL_RATES.filter(isAllowed).sort((a, b) => ratioValue(a) - ratioValue(b));
  return usual.find((each) => isNear(each, rate, 1e-4) || ratioValue(each) > ratioValue(rate)) ?? usual.at(-1) ?? rate;
}

export function clockFor(codec: Codec, { clock, family }: Container, stream: VideoStream): Clock {
  const { frameRate, peakRate = frameRate } = stream;
  if (clock === 'hundredths') return { frameRate, timeBase: { num: 1, den: 100 }, countsFrames: false };
  if (clock === 'frames' || COUNTS_FRAMES.test(codec.name!)) {
    const rate = allowedRate(codec, peakRate);
    return { frameRate: rate, timeBase: inverse(rate), countsFrames: true };
  }
  const own = family ? finerClock(stream.timeBase) : stream.timeBase;
  const timeBase = codec.name === 'mpeg4' && own.den > 65535 ? { num: 1, den: 60000 } : own;
  return { frameRate, timeBase, countsFrames: false };
}
