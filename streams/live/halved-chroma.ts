import { planeSizes } from '../../kernels/picture/picture.js';
import type { Frame } from '../frames/frame.js';

/** Up to this many pixels, two cores have time to filter a webcam's 4:2:2 as it is. */
const MOST_PIXELS_KEPT = 640 * 480;

/** Four samples at a time. Rows round up and down in turn, so that the colour does not shift. */
function averageRows(plane: Uint8Array, width: number, rows: number): Uint8Array {
  const words = width / 4;
  const from = new Int32Array(plane.buffer, plane.byteOffset, 2 * rows * words);
  const to = new Int32Array(rows * words);
  for (let y = 0; y < rows; y++) {
    const rounding = y % 2 === 0 ? 0 : 0x01010101;
    for (let x = 0; x < words; x++) {
      const upper = from[2 * y * words + x];
      const lower = from[(2 * y + 1) * words + x];
      const differing = upper ^ lower;
      to[y * words + x] = (upper & lower) + ((differing >>> 1) & 0x7f7f7f7f) + (differing & rounding);
    }
  }
  return new Uint8Array(to.buffer);
}

/** A large webcam's 4:2:2 as 4:2:0, for a run that shows and writes nothing else. That spares a quarter of the samples. */
export function withHalvedChroma<T extends Frame>(frame: T): T {
  const { format, planes, fields } = frame;
  const isWebcams = format.subsampling === '4:2:2' && format.depth === 8 && fields === 'progressive';
  const fitsWords =
    format.width % 8 === 0 && format.height % 2 === 0 && planes.every((plane) => plane.byteOffset % 4 === 0);
  if (!isWebcams || !fitsWords || format.width * format.height <= MOST_PIXELS_KEPT) return frame;
  const halved = { ...format, subsampling: '4:2:0' } as const;
  const { width, height } = planeSizes(halved)[1];
  const chroma = planes.slice(1).map((plane) => averageRows(plane as Uint8Array, width, height));
  return { ...frame, format: halved, planes: [planes[0], ...chroma] };
}
