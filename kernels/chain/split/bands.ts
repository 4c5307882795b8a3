import type { Footprint } from '../../engine/filter.js';
import { layOutImage, roundUp } from '../../engine/image.js';
import { findFilter } from '../../filters/catalogue.js';
import { GpuError, UsageError } from '../../options/errors.js';
import { chromaShift, planeSizes, type PictureFormat } from '../../picture/picture.js';
import { formatChain, type Chain } from '../chain.js';

/** Rows of the first plane, from `start` up to `end`. */
export interface Rows {
  readonly start: number;
  readonly end: number;
}

/** The rows that a part gives, and the wider run that it has to filter for them. */
export interface Band {
  readonly kept: Rows;
  readonly filtered: Rows;
}

/** The dither pattern repeats after this many rows. */
const DITHER_ROWS = 4;

function footprintsOf(chain: Chain): (Footprint | undefined)[] {
  return chain.map(({ filter, options }) => findFilter(filter).footprint?.(options));
}

/** The first step that cannot be split, as the user would write it. */
function unsplittableStep(chain: Chain): string | undefined {
  const step = chain[footprintsOf(chain).indexOf(undefined)];
  return step && (findFilter(step.filter).footprint ? formatChain([step]) : step.filter);
}

export function checkSplittable(chain: Chain): void {
  const step = unsplittableStep(chain);
  if (step) throw new UsageError(`${step} needs the whole picture, so adapters cannot share it; give one adapter`);
}

function leastMultiple(a: number, b: number): number {
  let multiple = a;
  while (multiple % b !== 0) multiple += a;
  return multiple;
}

/** The size of the largest buffer that a chain needs for each row of the picture. */
function bytesPerRow(chain: Chain, format: PictureFormat): number {
  const [first, others] = planeSizes(format).map((size) => (4 * layOutImage(size, 1).layerStride) / format.height);
  return Math.max(2 * (others ?? 0), ...footprintsOf(chain).map((footprint) => first * (footprint?.layers ?? 1)));
}

/** Cuts a picture into bands of full width: the same number for each device, and as few as its buffers allow. */
export function planBands(chain: Chain, format: PictureFormat, devices: number, maxBufferBytes: number): Band[] {
  const { width, height } = format;
  const mostRows = Math.floor(maxBufferBytes / bytesPerRow(chain, format));
  const whole = { start: 0, end: height };
  if (devices === 1 && height <= mostRows) return [{ kept: whole, filtered: whole }];
  const tooLarge = `${width}x${height} does not fit the adapter's buffers of ${maxBufferBytes >>> 20} MB`;
  const step = unsplittableStep(chain);
  if (step && height > mostRows) throw new GpuError(`${tooLarge}, and ${step} needs the whole picture`);
  checkSplittable(chain);

  const footprints = footprintsOf(chain) as Footprint[];
  const chromaRows = 2 ** chromaShift(format).y;
  const grid = chromaRows * footprints.flatMap(({ grids = [] }) => grids).reduce(leastMultiple, DITHER_ROWS);
  // A false border can also reach a sample through the rounding of sums that run down its block.
  const reaches = footprints.map(({ reach, grids = [] }) => reach + Math.max(0, ...grids));
  const margin = roundUp(chromaRows * reaches.reduce((sum, reach) => sum + reach), grid);

  const cells = Math.ceil(height / grid);
  for (let wanted = devices; ; wanted += devices) {
    const count = Math.min(wanted, cells);
    const bands = Array.from({ length: count }, (_, i) => {
      const [start, end] = [i, i + 1].map((edge) => Math.min(grid * Math.round((edge * cells) / count), height));
      return {
        kept: { start, end },
        filtered: { start: Math.max(start - margin, 0), end: Math.min(end + margin, height) },
      };
    });
    if (bands.every(({ filtered }) => filtered.end - filtered.start <= mostRows)) return bands;
    if (count === cells) throw new GpuError(`${tooLarge} even in parts; use smaller windows or fewer frames`);
  }
}
