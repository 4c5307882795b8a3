import { defineFilter } from '../../engine/filter.js';
import { UsageError } from '../../options/errors.js';
import { nameValues } from '../../options/spelling.js';
import {
  formatAtSize,
  MAX_PIXELS,
  MAX_SIDE,
  planeSizes,
  wholeSize,
  type PictureFormat,
  type Size,
} from '../../picture/picture.js';
import { BORDER_OPTION } from '../../steps/border/border.js';
import { blackLevel } from '../../steps/planes/selection.js';
import { resizeAxis } from './axis.js';
import type { Mapping } from './resample.js';

/** A side of 1 could put more samples under the spline than a software adapter will loop over. */
const SIDE = { type: 'integer', min: 2, max: MAX_SIDE } as const;

/** A side that is left out keeps the picture's shape, to the nearest even number, which every codec takes. */
function outputSize(input: Size, { width, height }: Partial<Size>): Size {
  const scale = width === undefined ? height! / input.height : width / input.width;
  const follow = (side: number): number => (scale === 1 ? side : Math.max(2 * Math.round((side * scale) / 2), 2));
  return { width: width ?? follow(input.width), height: height ?? follow(input.height) };
}

/** The two pictures' edges coincide. A field's rows lie a quarter of their spacing above or below a picture's. */
function mapping(length: number, ratio: number, field?: PictureFormat['field']): Mapping {
  const centre = field ? (field.parity + 0.5) / 2 : 0.5;
  return { length, ratio, offset: centre * (ratio - 1) };
}

export const resize = defineFilter({
  name: 'resize',
  summary: 'Scales the picture sharply, with cubic splines',
  runsOnCpu: true,
  options: {
    width: { ...SIDE, help: 'In pixels, before any rotation; by default it follows the height' },
    height: { ...SIDE, help: 'In pixels; by default it follows the width' },
    ...BORDER_OPTION,
  },
  outputSize,

  fromFfmpeg(written) {
    const pair = /^(\d+)x(\d+)$/.exec(written.unnamed.join(':'));
    const unnamed = pair?.slice(1) ?? written.unnamed;
    const values = nameValues('resize', { ...written, unnamed }, ['width', 'height'], { w: 'width', h: 'height' });
    const stated = (side: string): string | undefined => (side === '-1' || side === '-2' ? undefined : side);
    return { ...values, width: stated(values.width), height: stated(values.height) };
  },

  check({ width, height }) {
    if (width === undefined && height === undefined) {
      throw new UsageError('resize: width or height must be given, as in resize=width=1280');
    }
    if ((width ?? 1) * (height ?? 1) > MAX_PIXELS) {
      throw new UsageError(`resize: width times height must be at most ${MAX_PIXELS}`);
    }
  },

  createStage(workspace, input, options) {
    const before = wholeSize(input);
    const { width, height } = outputSize(before, options);
    const format = formatAtSize(input, { width, height });

    const sources = planeSizes(input).slice(0, 2);
    const resizers = sources.map((size, plane) => {
      const shape = { ...size, layers: plane + 1, black: blackLevel(input, plane) };
      const target = planeSizes(format)[plane];
      const [x, y] = [
        mapping(target.width, before.width / width),
        mapping(target.height, before.height / height, input.field),
      ];
      const across = resizeAxis(workspace, shape, 'x', x, options.border);
      const down = resizeAxis(workspace, { ...shape, width: target.width }, 'y', y, options.border);
      return { across, down };
    });
    return {
      push: ({ images }) => ({ format, images: resizers.map(({ across, down }, i) => down(across(images[i]))) }),
    };
  },
});
