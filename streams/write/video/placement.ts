// FFmpeg's filters for turning a frame, and for fitting it into the first frame's shape.
import type { Size } from '../../../kernels/picture/picture.js';
import { pixelFormatName } from '../../av/pixel-formats.js';
import { findSideData, orientationOf, ROTATION } from '../../av/side-data.js';
import { pixelShape } from '../../frames/aspect.js';
import type { Frame } from '../../frames/frame.js';
import { isSameShape } from './changes.js';

export const SCALING = 'flags=bicubic+accurate_rnd+full_chroma_int:interl=-1';

const TURNS: Record<number, string[]> = {
  0: [],
  90: ['transpose=clock'],
  180: ['hflip,vflip'],
  270: ['transpose=cclock'],
};
/** Bars of a multiple of this keep colour samples and fields in their places. */
const BAR_STEP = 4;

export interface Turn {
  /** In degrees clockwise. */
  readonly rotation: number;
  readonly filters: readonly string[];
}

/** Makes a frame upright, or else makes it lie as the first does. */
export function turnFor(frame: Frame, first: Frame, upright = false): Turn {
  const { rotation, mirrored } = upright
    ? orientationOf(findSideData(frame, ROTATION))
    : { rotation: (frame.stream.rotation - first.stream.rotation + 360) % 360, mirrored: false };
  return { rotation, filters: [...(mirrored ? ['hflip'] : []), ...TURNS[rotation]] };
}

/** Width over height, as shown. */
function shapeOf({ format, stream }: Frame, { rotation }: Turn): number {
  return ((format.width * pixelShape(stream)) / format.height) ** (rotation % 180 ? -1 : 1);
}

/** Turns a frame, and puts it between bars in `size` if that would distort it. A change of pixel aspect alone gets none. */
export function placeFrame(frame: Frame, first: Frame, size: Size, upright?: boolean): string[] {
  const [turn, firstTurn] = [frame, first].map((each) => turnFor(each, first, upright));
  const wider = shapeOf(frame, turn) / shapeOf(first, firstTurn);
  const { format, alpha } = frame;
  const isSameSize = format.width === first.format.width && format.height === first.format.height;
  if (isSameShape(wider, 1) || (isSameSize && turn.rotation === firstTurn.rotation)) return [...turn.filters];

  const width = Math.max(Math.round(size.width * Math.min(wider, 1)), 1);
  const height = Math.max(Math.round(size.height / Math.max(wider, 1)), 1);
  const [x, y] = [size.width - width, size.height - height].map((bars) => BAR_STEP * Math.floor(bars / 2 / BAR_STEP));
  // `pad` would round an odd size down to whole colour samples.
  const unsampled = pixelFormatName({ ...format, subsampling: '4:4:4', hasAlpha: !!alpha });
  const fit = `scale=${width}:${height}:${SCALING},format=${unsampled},pad=${size.width}:${size.height}:${x}:${y}`;
  return [...turn.filters, fit];
}
