import { layersOf } from '../../engine/image.js';
import { createSurface, planesOf, type Surface } from '../../engine/surface.js';
import type { Workspace } from '../../engine/workspace.js';
import { UsageError } from '../../options/errors.js';
import { chromaShift, type PictureFormat } from '../../picture/picture.js';
import { copyImage, mixPlanes, SHRINK } from '../../steps/planes/kernels.js';
import { blackLevel, choosePlanes, imageOf, planewise } from '../../steps/planes/selection.js';
import type { ConvolveOptions } from './options.js';
import { createSums } from './sums.js';
import type { Terms } from './terms.js';

/** Makes one output from the frames around it: `frameAt(0)` is its own input, and `frameAt(1)` the next. */
export type Convolution = (frameAt: (lead: number) => Surface, bias: number) => Surface;

const UNMIXED = Float32Array.of(1, 0, 0, 0, 1, 0, 0, 0, 1);

/** Users write R, G, B; pictures hold G, B, R. */
const RGB_PLANES = [2, 0, 1];

function outputLevel(format: PictureFormat, plane: number, bias: number): number {
  return blackLevel(format, plane) + (format.model === 'yuv' && plane > 0 ? 0 : bias);
}

export function separatePlanes(
  workspace: Workspace,
  format: PictureFormat,
  { outputs }: Terms,
  settings: ConvolveOptions,
): Convolution {
  const stage = planewise<Parameters<Convolution>>('convolve', workspace, format, settings.planes, (group) => {
    const [sum] = createSums(workspace, group, outputs, settings);
    return (_, result, [frameAt, bias]) =>
      sum(
        ({ lead }) => ({ image: imageOf(frameAt(lead), group), black: group.black }),
        result,
        outputLevel(format, group.plane, bias),
      );
  });
  return (frameAt, bias) => stage.push(frameAt(0), [frameAt, bias]);
}

/** Planes meet at full size: subsampled ones are repeated on the way in, and averaged on the way out. */
export function jointPlanes(
  workspace: Workspace,
  format: PictureFormat,
  { outputs }: Terms,
  settings: ConvolveOptions,
): Convolution {
  if (format.model === 'grey') throw new UsageError('convolve: colour=joint needs colour video, and this is grey');
  const chosen = choosePlanes('convolve', format, settings.planes);
  const order = format.model === 'rgb' ? RGB_PLANES : [0, 1, 2];
  const leads = new Set(outputs.flat().map((term) => term.lead));
  const inputs = new Map([...leads].map((lead) => [lead, workspace.createImage(format, 3)]));
  const total = workspace.createImage(format);
  const sums = createSums(workspace, total, outputs, settings);
  const output = createSurface(workspace, format);

  return (frameAt, bias) => {
    inputs.forEach((image, lead) => mixPlanes(workspace, frameAt(lead), UNMIXED, image));
    order.forEach((plane, written) => {
      const result = planesOf(output)[plane];
      if (!chosen.includes(plane)) return copyImage(workspace, planesOf(frameAt(0))[plane], result);
      sums[written](
        ({ lead, from }) => ({
          image: layersOf(inputs.get(lead)!, order[from]),
          black: blackLevel(format, order[from]),
        }),
        total,
        outputLevel(format, plane, bias),
      );
      const { x: shiftX, y: shiftY } = plane === 0 ? { x: 0, y: 0 } : chromaShift(format);
      workspace.run(SHRINK, { source: total, result, shiftX, shiftY });
    });
    return output;
  };
}
