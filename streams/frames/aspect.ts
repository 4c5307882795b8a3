import type { Size } from '../../kernels/picture/picture.js';
import type { Frame, VideoStream } from './frame.js';

/** H.264 and HEVC give each term of a pixel aspect 16 bits. */
const MAX_TERM = 0xffff;

function commonDivisor(a: number, b: number): number {
  return b === 0 ? a : commonDivisor(b, a % b);
}

/** A frame's stream, with the pixel aspect at which a picture of `size` is shown in the frame's shape. */
export function streamAtSize({ stream, format }: Frame, size: Size): VideoStream {
  const [wider, taller] = [format.width * size.height, format.height * size.width];
  if (wider === taller) return stream;
  const stated = stream.pixelAspect.num > 0 ? stream.pixelAspect : { num: 1, den: 1 };
  const terms = [stated.num * wider, stated.den * taller];
  const divisor = Math.max(commonDivisor(terms[0], terms[1]), Math.max(...terms) / MAX_TERM);
  const [num, den] = terms.map((term) => Math.max(Math.round(term / divisor), 1));
  return { ...stream, pixelAspect: { num, den } };
}
