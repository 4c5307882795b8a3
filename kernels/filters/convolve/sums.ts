import type { Image } from '../../engine/image.js';
import type { Extent } from '../../engine/kernel.js';
import type { Workspace } from '../../engine/workspace.js';
import { sumOf, type Grid } from '../../options/grid.js';
import type { Size } from '../../picture/picture.js';
import { borderArguments } from '../../steps/border/border.js';
import { directSlice } from './direct.js';
import type { ConvolveOptions } from './options.js';
import type { Slice } from './slice.js';
import { spectralSlices } from './spectral.js';
import type { Term } from './terms.js';

/** The most weights for which direct sums are faster: both on llvmpipe, and on a GPU as Eklund and Dufort found. */
const MAX_DIRECT_WEIGHTS = 17 * 17;

export function chooseMethod({ width, height }: Size): 'direct' | 'fft' {
  return width * height > MAX_DIRECT_WEIGHTS ? 'fft' : 'direct';
}

/** Sets `result` to `level` plus the sum of its terms. `input` gives each term's image, and its black. */
export type Sum = (input: (term: Term) => { image: Image; black: number }, result: Image, level: number) => void;

/** One sum for each list of terms. Terms act on distances from black, so that grey stays grey whatever the weights. */
export function createSums(
  workspace: Workspace,
  shape: Extent,
  outputs: readonly (readonly Term[])[],
  { method, border }: ConvolveOptions,
): Sum[] {
  const [[kernel]] = outputs;
  const createSlice =
    (method === 'auto' ? chooseMethod(kernel) : method) === 'fft'
      ? spectralSlices(workspace, shape, kernel)
      : (grid: Grid): Slice => directSlice(workspace, grid);

  return outputs.map((terms) => {
    const [slices, totals] = [terms.map(createSlice), terms.map(sumOf)];
    return (input, result, level) =>
      terms.forEach((term, i) => {
        const { image: source, black } = input(term);
        const base = (i === 0 ? level : 0) - black * totals[i];
        slices[i]({ source, result, adds: Number(i > 0), base, ...borderArguments(border, black) });
      });
  });
}
