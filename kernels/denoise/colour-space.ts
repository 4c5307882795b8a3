import { layersOf } from '../engine/image.js';
import type { Surface } from '../engine/surface.js';
import type { Workspace } from '../engine/workspace.js';
import type { PictureFormat } from '../picture/picture.js';
import { mixPlanes } from '../steps/planes/kernels.js';

/** Returns a function that mixes an RGB picture's planes by `matrix`, and leaves any other picture as it is. */
export function mixerForRgb(
  workspace: Workspace,
  format: PictureFormat,
  matrix: Float32Array,
): (input: Surface) => Surface {
  if (format.model !== 'rgb') return (input) => input;
  const planes = workspace.createImage(format, 3);
  return (input) => {
    mixPlanes(workspace, input, matrix, planes);
    return { format, images: [layersOf(planes, 0), layersOf(planes, 1, 2)] };
  };
}
