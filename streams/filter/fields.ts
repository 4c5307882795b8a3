import type { Processor } from '../../kernels/chain/processor.js';
import { createSamples, type Picture, type PictureFormat } from '../../kernels/picture/picture.js';
import { allPlanes, allPlaneSizes, fromAllPlanes } from '../frames/planes.js';

function fieldFormat(format: PictureFormat, parity: number): PictureFormat {
  return { ...format, height: Math.ceil(format.height / 2), field: { parity, frameHeight: format.height } };
}

/** A picture whose every row is a copy of one from `sources`. A row past the end is the last row. */
function gatherRows(
  format: PictureFormat,
  sources: readonly Picture[],
  locate: (y: number, sourceHeight: number) => { source: number; row: number },
): Picture {
  const hasAlpha = !!sources[0].alpha;
  const sourceSizes = allPlaneSizes(sources[0].format, hasAlpha);
  const sourcePlanes = sources.map(allPlanes);
  const planes = allPlaneSizes(format, hasAlpha).map(({ width, height }, i) => {
    const plane = createSamples(format.depth, width * height);
    for (let y = 0; y < height; y++) {
      const { source, row } = locate(y, sourceSizes[i].height);
      const start = Math.min(row, sourceSizes[i].height - 1) * width;
      plane.set(sourcePlanes[source][i].subarray(start, start + width), y * width);
    }
    return plane;
  });
  return fromAllPlanes(format, planes);
}

/** The even rows or the odd ones. Where there is one too few, the field's own last row is repeated. */
export function takeField(picture: Picture, parity: number): Picture {
  return gatherRows(fieldFormat(picture.format, parity), [picture], (y, height) => {
    const row = 2 * y + parity;
    return { source: 0, row: row < height ? row : Math.max(row - 2, 0) };
  });
}

export function weave(top: Picture, bottom: Picture): Picture {
  const { field, ...rest } = top.format;
  const format = { ...rest, height: field!.frameHeight };
  return gatherRows(format, [top, bottom], (y) => ({ source: y % 2, row: y >> 1 }));
}

/** Filters interlaced pictures as two videos, of top fields and of bottom fields, so that neither smears the other. */
export function createFieldProcessor(format: PictureFormat, create: (format: PictureFormat) => Processor): Processor {
  const both = [0, 1].map((parity) => create(fieldFormat(format, parity)));
  const join = async (results: Promise<Picture[]>[]): Promise<Picture[]> => {
    const [tops, bottoms] = await Promise.all(results);
    return tops.map((top, i) => weave(top, bottoms[i]));
  };
  return {
    push: (picture) => join(both.map((processor, parity) => processor.push(takeField(picture, parity)))),
    flush: () => join(both.map((processor) => processor.flush())),
    retune: (chain) => both.every((processor) => processor.retune(chain)),
    get noise() {
      return both[0].noise;
    },
    get timings() {
      return both[0].timings;
    },
    close: () => both.forEach((processor) => processor.close()),
  };
}
