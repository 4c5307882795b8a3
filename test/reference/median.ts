import type { Picture } from '../../kernels/picture/picture.js';
import type { Border } from '../../kernels/steps/border/border.js';
import { extend, mapPlanes, type Endless } from './border.js';
import { Plane } from './plane.js';

/** The sample of a percentile, from 0 to 1, in the window around a place. */
export function rankAround(at: Endless, x: number, y: number, width: number, height: number, percentile = 0.5): number {
  const samples = new Float64Array(width * height);
  for (let i = 0; i < samples.length; i++) {
    samples[i] = at(x + (i % width) - (width >> 1), y + Math.floor(i / width) - (height >> 1));
  }
  return samples.sort()[Math.round(percentile * (samples.length - 1))];
}

export function median(picture: Picture, size: number, percentile = 0.5, border: Border = 'mirror'): Picture {
  return mapPlanes(picture, (plane, black) => {
    const at = extend(plane, border, black);
    return new Plane(plane, (x, y) => rankAround(at, x, y, size, size, percentile));
  });
}

export function separableMedianOf(plane: Plane, size: number, border: Border = 'mirror', black = 0): Plane {
  const rows = new Plane(plane, (x, y) => rankAround(extend(plane, border, black), x, y, size, 1));
  return new Plane(plane, (x, y) => rankAround(extend(rows, border, black), x, y, 1, size));
}

export function separableMedian(picture: Picture, size: number, border?: Border): Picture {
  return mapPlanes(picture, (plane, black) => separableMedianOf(plane, size, border, black));
}
