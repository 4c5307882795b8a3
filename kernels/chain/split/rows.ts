import {
  chromaShift,
  createPicture,
  createSamples,
  planeSizes,
  type Picture,
  type Samples,
} from '../../picture/picture.js';
import type { Band, Rows } from './bands.js';

/** Some rows of a picture, over the same memory. They must start on a row of chroma. */
export function takeRows({ format, planes, alpha }: Picture, { start, end }: Rows): Picture {
  const sizes = planeSizes(format);
  const take = (samples: Samples, plane: number): Samples => {
    const rows = plane === 0 ? 1 : 2 ** chromaShift(format).y;
    return samples.subarray((start / rows) * sizes[plane].width, Math.ceil(end / rows) * sizes[plane].width);
  };
  return {
    format: { ...format, height: end - start },
    planes: planes.map(take),
    ...(alpha && { alpha: take(alpha, 0) }),
  };
}

/** Puts together the rows that each band keeps. */
export function joinBands(parts: readonly Picture[], bands: readonly Band[]): Picture {
  const format = { ...parts[0].format, height: bands[bands.length - 1].kept.end };
  const alpha = parts[0].alpha && createSamples(format.depth, format.width * format.height);
  const picture = { ...createPicture(format), ...(alpha && { alpha }) };
  bands.forEach(({ kept, filtered }, i) => {
    const from = takeRows(parts[i], { start: kept.start - filtered.start, end: kept.end - filtered.start });
    const to = takeRows(picture, kept);
    to.planes.forEach((plane, p) => plane.set(from.planes[p]));
    if (from.alpha) to.alpha?.set(from.alpha);
  });
  return picture;
}
