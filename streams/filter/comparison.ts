import { UsageError } from '../../kernels/options/errors.js';
import { chromaShift, createSamples, depthScale, type Picture, sameFormat } from '../../kernels/picture/picture.js';
import type { Frame } from '../frames/frame.js';
import { allPlanes, allPlaneSizes, fromAllPlanes } from '../frames/planes.js';

export const COMPARISONS = ['split', 'side', 'removed'] as const;
export type Comparison = (typeof COMPARISONS)[number];

/** Noise of a few levels would be lost in the grey without it. */
const REMOVED_GAIN = 4;
const DIVIDER_PIXELS = 2;
const DIVIDER_LEVEL = 235;

/** What was taken away, around mid-grey. */
function removed(before: Picture, after: Picture): Picture {
  const { format } = before;
  const [middle, highest] = [2 ** (format.depth - 1), 2 ** format.depth - 1];
  const planes = before.planes.map((noisy, p) => {
    const clean = after.planes[p];
    const plane = createSamples(format.depth, noisy.length);
    for (let i = 0; i < plane.length; i++) {
      plane[i] = Math.min(Math.max(middle + (noisy[i] - clean[i]) * REMOVED_GAIN, 0), highest);
    }
    return plane;
  });
  return { format, planes };
}

/** Lays two pictures one after the other along an axis: whole for `side`, or half of each for `split`. */
function join(pictures: Picture[], comparison: 'split' | 'side', axis: 'x' | 'y'): Picture {
  const [{ format: own, alpha }] = pictures;
  const side = axis === 'x' ? 'width' : 'height';
  const shift = chromaShift(own)[axis];
  // The seam falls between chroma samples. Down the picture, it must not swap the fields either.
  const step = 2 ** shift * (axis === 'y' ? 2 : 1);
  const seam = Math.ceil(own[side] / (comparison === 'side' ? 1 : 2) / step) * step;
  const format = comparison === 'side' ? { ...own, [side]: seam + own[side] } : own;
  const ownSizes = allPlaneSizes(own, !!alpha);

  const planes = allPlaneSizes(format, !!alpha).map(({ width, height }, p) => {
    const plane = createSamples(format.depth, width * height);
    const isChroma = format.model === 'yuv' && (p === 1 || p === 2);
    const at = isChroma ? seam >> shift : seam;
    const back = comparison === 'side' ? at : 0;
    const [first, second] = pictures.map((picture) => allPlanes(picture)[p]);
    const row = (source: typeof first, y: number): typeof first => {
      const start = Math.min(y, ownSizes[p].height - 1) * ownSizes[p].width;
      return source.subarray(start, start + ownSizes[p].width);
    };
    const divider = comparison === 'split' && !isChroma ? DIVIDER_LEVEL * depthScale(format) : undefined;
    for (let y = 0; y < height; y++) {
      const target = plane.subarray(y * width, (y + 1) * width);
      if (axis === 'y') target.set(y < at ? row(first, y) : row(second, y - back));
      else {
        target.fill(row(first, y).at(-1)!).set(row(first, y));
        if (at < width) target.set(row(second, y).subarray(at - back), at);
      }
      if (divider === undefined) continue;
      if (axis === 'x') target.fill(divider, Math.max(at - DIVIDER_PIXELS / 2, 0), at + DIVIDER_PIXELS / 2);
      else if (Math.abs(y + 0.5 - at) < DIVIDER_PIXELS / 2) target.fill(divider);
    }
    return plane;
  });
  return fromAllPlanes(format, planes);
}

/** A frame that shows the filters' work. The original is on the left once a player has turned the picture. */
export function compare(before: Frame, after: Frame, comparison: Comparison): Frame {
  if (!sameFormat(before.format, after.format)) {
    throw new UsageError('a comparison needs filters that keep the size and format of the picture');
  }
  if (comparison === 'removed') return { ...after, alpha: undefined, floats: undefined, ...removed(before, after) };
  const { rotation } = before.stream;
  const pictures = rotation === 90 || rotation === 180 ? [after, before] : [before, after];
  return { ...after, ...join(pictures, comparison, rotation % 180 ? 'y' : 'x') };
}
