// An output describes its video once, from the first frame. This says what became of later frames that differ.
import { sameFormat } from '../../../kernels/picture/picture.js';
import { pixelShape } from '../../frames/aspect.js';
import { type Frame, UNSPECIFIED } from '../../frames/frame.js';
import { trueMatrix } from '../../frames/matrix.js';
import type { Warn } from '../../frames/warnings.js';
import { atTime, describeFormat } from '../../frames/wording.js';

/** Shapes that differ by less than this share are alike: 720 and 704 samples across are both 4:3. */
const SAME_SHAPE = 0.03;

export function isSameShape(a: number, b: number): boolean {
  return Math.abs(a / b - 1) < SAME_SHAPE;
}

/** A frame that states no matrix is taken to have the first one's. */
export function matrixBeside(frame: Frame, first: Frame): number {
  const { matrix } = frame.colour ?? frame.stream.colour;
  return trueMatrix(matrix === UNSPECIFIED && first.format.model === 'yuv' ? first : frame);
}

function changesMatrix(frame: Frame, first: Frame): boolean {
  return (
    frame.format.model === 'yuv' && first.format.model === 'yuv' && matrixBeside(frame, first) !== trueMatrix(first)
  );
}

/** Whether a frame's samples can follow the first one's as they are. */
export function isStoredAlike(frame: Frame, first: Frame): boolean {
  const isTurnedAlike = frame.stream.rotation === first.stream.rotation;
  return (
    sameFormat(frame.format, first.format) &&
    !frame.alpha === !first.alpha &&
    isTurnedAlike &&
    !changesMatrix(frame, first)
  );
}

function changesLight(frame: Frame, first: Frame): boolean {
  const [now, then] = [frame, first].map(({ colour, stream }) => colour ?? stream.colour);
  return (['transfer', 'primaries'] as const).some((key) => now[key] !== then[key] && now[key] !== UNSPECIFIED);
}

const SPLIT = 'to keep both, do the parts apart with --start and --duration';

/** Each gives what changed, and what came of that. */
const KINDS: ((frame: Frame, first: Frame) => [string, string] | false)[] = [
  (frame, first) =>
    !sameFormat(frame.format, first.format) && [
      `the size or format changes to ${describeFormat(frame.format)}`,
      `every frame was converted to ${describeFormat(first.format)}, as the first is, with bars if its shape differs`,
    ],
  ({ format, stream }, first) =>
    sameFormat(format, first.format) &&
    !isSameShape(pixelShape(stream), pixelShape(first.stream)) && [
      `the pixel aspect changes to ${stream.pixelAspect.num}:${stream.pixelAspect.den}`,
      `the output has the first one throughout, so that part looks stretched; ${SPLIT}`,
    ],
  ({ stream: { rotation } }, first) =>
    rotation !== first.stream.rotation && [`the rotation changes to ${rotation}`, 'those frames were turned to match'],
  (frame, first) =>
    changesMatrix(frame, first) && ['the colour matrix changes', 'every frame was converted to the first'],
  (frame, first) =>
    changesLight(frame, first) && [
      'the colour transfer or primaries change',
      `the output states only the first; ${SPLIT}`,
    ],
  // Progressive frames do no harm among interlaced ones.
  ({ fields }, first) =>
    fields !== 'progressive' &&
    fields !== first.fields && [
      `the frames change from ${first.fields} to ${fields}`,
      'the output may be flagged as the first is throughout; choose with --fields, or add --deinterlace',
    ],
];

/** Gives the function to show each frame to. It warns once of each kind of change. */
export function watchChanges(first: Frame, warn: Warn): (frame: Frame) => void {
  const unseen = new Set(KINDS);
  return (frame) => {
    for (const kind of unseen) {
      const change = kind(frame, first);
      if (!change) continue;
      unseen.delete(kind);
      warn(`${change[0]} ${atTime(frame.time)}; ${change[1]}`);
    }
  };
}
