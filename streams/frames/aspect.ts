import { type Chain, pixelStretch } from '../../kernels/chain/chain.js';
import type { Frame, VideoStream } from './frame.js';
import { nearestRatio, ratioValue } from './ratio.js';

/** H.264 and HEVC give each term of a pixel aspect 16 bits. */
const MAX_TERM = 0xffff;

/** A pixel's width over its height. Pixels of no stated shape are square. */
export function pixelShape({ pixelAspect }: VideoStream): number {
  return ratioValue(pixelAspect) || 1;
}

/** A frame's stream, with the pixel aspect at which the chain's result shows things in their own shape. */
export function streamAfter({ stream, format }: Frame, chain: Chain): VideoStream {
  const { width, height } = pixelStretch(chain, format);
  if (width === height) return stream;
  return { ...stream, pixelAspect: nearestRatio((pixelShape(stream) * width) / height, MAX_TERM) };
}
