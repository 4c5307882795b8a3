import { layersOf, type Image } from '../../engine/image.js';
import type { Surface } from '../../engine/surface.js';
import type { Workspace } from '../../engine/workspace.js';
import { UsageError } from '../../options/errors.js';
import type { OptionDeclarations } from '../../options/options.js';
import { planeSizes, type PictureFormat, type Size } from '../../picture/picture.js';
import { copyImage } from './kernels.js';

/** The option of every filter that treats each plane alone. */
export const PLANES_OPTION = {
  planes: {
    type: 'choice',
    choices: ['all', 'y', 'u', 'v', 'uv', 'yuv', 'r', 'g', 'b'],
    default: 'all',
    help: 'The planes to filter: y is brightness and uv is colour. In RGB video y means all three',
  },
} as const satisfies OptionDeclarations;

export type Planes = (typeof PLANES_OPTION.planes.choices)[number];

/** Chosen planes of one size, which are the layers of one image. */
export interface PlaneGroup extends Size {
  readonly layers: number;
  /** The first one's index in the picture. */
  readonly plane: number;
  /** Their value in a black picture, in 8-bit units. */
  readonly black: number;
}

export function blackLevel({ model, range }: PictureFormat, plane: number): number {
  if (model === 'yuv' && plane > 0) return 128;
  return range === 'limited' ? 16 : 0;
}

/** The indices of the planes named. Grey video has no colour to filter, which is no error. */
export function choosePlanes(filter: string, { model }: PictureFormat, planes: Planes): number[] {
  const letters = model === 'rgb' ? 'gbr' : 'yuv';
  const all = planes === 'all' || planes === 'yuv' || (planes === 'y' && model === 'rgb');
  const chosen = [...(all ? letters : planes)].map((letter) => letters.indexOf(letter));
  if (chosen.includes(-1)) {
    const advice = model === 'rgb' ? 'RGB; use all, r, g or b' : 'not RGB; use all, y, u, v or uv';
    throw new UsageError(`${filter}: planes=${planes} does not fit this video, which is ${advice}`);
  }
  return model === 'grey' ? chosen.filter((plane) => plane === 0) : chosen;
}

/** A group's planes in a surface. */
export function imageOf({ images }: Surface, { plane, layers }: PlaneGroup): Image {
  return plane === 0 ? images[0] : layersOf(images[1], plane - 1, layers);
}

/** Fills `result` from `source`, both of the group's shape. */
export type GroupFilter<Values> = (source: Image, result: Image, options: Values) => void;

/**
 * A stage that filters the planes named and passes the others on. `prepare` is called once for each group of planes,
 * to allocate what it needs. `filter` is the name for errors.
 */
export function planewise<Values>(
  filter: string,
  workspace: Workspace,
  format: PictureFormat,
  planes: Planes,
  prepare: (group: PlaneGroup) => GroupFilter<Values>,
): { push(input: Surface, options: Values): Surface } {
  const chosen = choosePlanes(filter, format, planes);
  const sizes = planeSizes(format);
  const jobs = [chosen.filter((plane) => plane === 0), chosen.filter((plane) => plane > 0)].map((members, i) => {
    if (members.length === 0) return undefined;
    const [plane] = members;
    const group = { ...sizes[plane], layers: members.length, plane, black: blackLevel(format, plane) };
    return { group, image: workspace.createImage(group, i + 1), run: prepare(group) };
  });

  return {
    push(input, options) {
      const output = { format, images: input.images.map((image, i) => jobs[i]?.image ?? image) };
      for (const { group, image, run } of jobs.filter((job) => job !== undefined)) {
        if (group.layers < image.layers) {
          const other = { ...group, plane: group.plane === 1 ? 2 : 1 };
          copyImage(workspace, imageOf(input, other), imageOf(output, other));
        }
        run(imageOf(input, group), imageOf(output, group), options);
      }
      return output;
    },
  };
}
