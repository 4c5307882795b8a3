import { defineFilter } from '../../engine/filter.js';
import { createSurface, groupShift } from '../../engine/surface.js';
import { UsageError } from '../../options/errors.js';
import { nameValues } from '../../options/spelling.js';
import {
  chromaShift,
  formatAtSize,
  MAX_SIDE,
  wholeSize,
  type PictureFormat,
  type Size,
} from '../../picture/picture.js';
import { copyImage } from '../../steps/planes/kernels.js';

const SIDE = { type: 'integer', min: 2, max: MAX_SIDE } as const;
const EDGE = { type: 'integer', min: 0, max: MAX_SIDE } as const;
const ALIASES = { w: 'width', h: 'height', out_w: 'width', out_h: 'height' };

interface Area extends Partial<Size> {
  readonly x?: number;
  readonly y?: number;
  readonly area?: string;
}

function outputSize(input: Size, { x = 0, y = 0, area, ...sides }: Area): Size {
  if (area) throw new UsageError('crop=auto cannot search a live picture; give the size, as in crop=704:480');
  const { width = Math.max(input.width - x, 1), height = Math.max(input.height - y, 1) } = sides;
  if (x + width <= input.width && y + height <= input.height) return { width, height };
  throw new UsageError(`crop: ${width}x${height} at ${x},${y} does not fit in ${input.width}x${input.height}`);
}

/** What a corner must be a multiple of, to fall between colour samples and to leave each field on its own rows. */
export function cornerSteps(format: PictureFormat, isInterlaced: boolean): { x: number; y: number } {
  const shift = chromaShift(format);
  return { x: 2 ** shift.x, y: 2 ** shift.y * (isInterlaced ? 2 : 1) };
}

export const crop = defineFilter({
  name: 'crop',
  summary: 'Cuts off black bars or ragged edges',
  runsOnCpu: true,
  options: {
    width: { ...SIDE, help: 'In pixels, before any rotation; by default, all that lies right of x' },
    height: { ...SIDE, help: 'In pixels; by default, all that lies below y' },
    x: { ...EDGE, help: 'The left edge, rounded down to a colour sample; by default the area is centred' },
    y: { ...EDGE, help: 'The top edge, rounded likewise' },
    area: { type: 'choice', choices: ['auto'], help: 'Finds the picture inside black bars. Write it as crop=auto' },
  },
  outputSize,
  crops: true,

  fromFfmpeg(written) {
    const order = written.unnamed[0] === 'auto' ? ['area'] : ['width', 'height', 'x', 'y'];
    const values = nameValues('crop', written, order, ALIASES);
    const { width, height } = values;
    return { ...values, width: width === 'iw' ? undefined : width, height: height === 'ih' ? undefined : height };
  },

  check({ area, ...numbers }) {
    if (Object.values(numbers).some((value) => value !== undefined) !== (area === undefined)) {
      throw new UsageError('crop: give either a size, as in crop=704:480, or crop=auto');
    }
  },

  createStage(workspace, input, options) {
    const before = wholeSize(input);
    const { width, height } = outputSize(before, options);
    const { x = (before.width - width) / 2, y = (before.height - height) / 2 } = options;
    const steps = cornerSteps(input, !!input.field);
    const left = x - (x % steps.x);
    const top = (y - (y % steps.y)) / (input.field ? 2 : 1);
    const result = createSurface(workspace, formatAtSize(input, { width, height }));
    return {
      push({ images }) {
        result.images.forEach((target, group) => {
          const { shiftX, shiftY } = groupShift(input, group);
          const source = images[group];
          const origin = source.origin + (top >> shiftY) * source.stride + (left >> shiftX);
          copyImage(workspace, { ...source, origin, width: target.width, height: target.height }, target);
        });
        return result;
      },
    };
  },
});
