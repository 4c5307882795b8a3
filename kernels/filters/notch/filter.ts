import { defineFilter } from '../../engine/filter.js';
import { layersOf } from '../../engine/image.js';
import type { Workspace } from '../../engine/workspace.js';
import { UsageError } from '../../options/errors.js';
import type { OptionDeclarations, Options } from '../../options/options.js';
import {
  chromaShift,
  depthScale,
  planeSizes,
  type Picture,
  type PictureFormat,
  type Samples,
} from '../../picture/picture.js';
import { copyImage } from '../../steps/planes/kernels.js';
import { PLANES_OPTION, planewise, type GroupFilter } from '../../steps/planes/selection.js';
import { createRemover, WINDOW_BINS, type Frequency } from './remover.js';
import { findWave } from './search.js';

/** Frames between searches. A search takes the host longer than a GPU takes to filter a frame. */
const SEARCH_INTERVAL = 25;
const MAX_CYCLES = 8192;

const NOTCH_OPTIONS = {
  down: {
    type: 'number',
    min: -MAX_CYCLES,
    max: MAX_CYCLES,
    help: 'Bars counted from top to bottom; with neither down nor across, the pattern is searched for',
  },
  across: {
    type: 'number',
    min: -MAX_CYCLES,
    max: MAX_CYCLES,
    help: 'Stripes counted from left to right; negative if they lean like a backslash',
  },
  span: {
    type: 'integer',
    min: WINDOW_BINS,
    max: 4096,
    default: 768,
    help: 'Samples over which the pattern holds its shape; less follows a wavering one and takes more of the picture',
  },
  rolling: {
    type: 'integer',
    min: 0,
    max: 100_000,
    default: 0,
    help: 'Keeps whatever stands still for this many frames, which spares the picture under wide rolling bars',
  },
  planes: { ...PLANES_OPTION.planes, default: 'y' },
} as const satisfies OptionDeclarations;

type NotchOptions = Options<typeof NOTCH_OPTIONS>;

function toldFrequency({ across, down }: NotchOptions, format: PictureFormat, plane: number): Frequency | undefined {
  if (across === undefined && down === undefined) return undefined;
  const shift = plane === 0 ? { x: 0, y: 0 } : chromaShift(format);
  const rows = format.field ? format.field.frameHeight / 2 : format.height;
  return { x: ((across ?? 0) * 2 ** shift.x) / format.width, y: ((down ?? 0) * 2 ** shift.y) / rows };
}

function notchPlane(
  workspace: Workspace,
  format: PictureFormat,
  plane: number,
  settings: NotchOptions,
): GroupFilter<Picture> {
  const size = planeSizes(format)[plane];
  const remove = createRemover(workspace, size, settings.span);
  const told = toldFrequency(settings, format, plane);
  let frequency = told;
  let [seen, filtered] = [0, 0];
  let lastSearched: Samples | undefined;

  /** Wide bars hide in a picture's own shading. If they roll, they stand out in what has changed. */
  function search(samples: Samples): Frequency | undefined {
    const earlier = lastSearched;
    lastSearched = samples;
    const find = (at: (index: number) => number): Frequency | undefined =>
      findWave((index) => at(index) / depthScale(format), size);
    return find((i) => samples[i]) ?? (earlier && find((i) => samples[i] - earlier[i]));
  }

  return (source, result, picture) => {
    if (!told && seen++ % SEARCH_INTERVAL === 0) {
      // A busy scene can hide the pattern from the search, and letting it back in would flicker.
      frequency = search(picture.planes[plane]) ?? frequency;
    }
    if (!frequency) return copyImage(workspace, source, result);
    remove(source, result, frequency, settings.rolling > 0 ? 1 / Math.min(++filtered, settings.rolling) : 0);
  };
}

export const notch = defineFilter({
  name: 'notch',
  summary: 'Removes one periodic pattern, such as hum bars or herringbone',
  runsOnCpu: false,
  measures: true,
  options: NOTCH_OPTIONS,

  check({ across, down, rolling }) {
    if ((across ?? down) !== undefined && Math.hypot(across ?? 0, down ?? 0) < 1) {
      throw new UsageError('notch: down or across must be at least 1, as anything slower is the picture itself');
    }
    if (rolling === 1) throw new UsageError('notch: rolling=1 would keep everything; give the frames of a few rolls');
  },

  createStage(workspace, format, settings) {
    const stage = planewise<Picture>('notch', workspace, format, settings.planes, ({ plane, layers }) => {
      const filters = Array.from({ length: layers }, (_, i) => notchPlane(workspace, format, plane + i, settings));
      return (source, result, picture) =>
        filters.forEach((filter, i) => filter(layersOf(source, i), layersOf(result, i), picture));
    });
    return { push: (input, _, source) => stage.push(input, source) };
  },
});
