import { planeSizes, type Picture } from '../../kernels/picture/picture.js';
import type { Border } from '../../kernels/steps/border/border.js';
import { symmetricPair } from '../../kernels/steps/recursive/scan.js';
import { extend, mapPlanes } from './border.js';
import { Plane } from './plane.js';
import { recurse } from './recursive.js';

function bSpline(distance: number): number {
  const t = Math.abs(distance);
  return t < 1 ? 2 / 3 - t ** 2 + t ** 3 / 2 : Math.max(2 - t, 0) ** 3 / 6;
}

function along(axis: 'x' | 'y', plane: Plane, length: number, ratio: number, border: Border, black: number): Plane {
  if (ratio === 1) return plane;
  const prefilter = (source: Plane) => recurse(source, symmetricPair(axis, [Math.sqrt(3) - 2]), border, black, 40);
  const at = extend(ratio < 1 ? prefilter(plane) : plane, border, black);
  const stretch = Math.max(ratio, 1);
  const size = axis === 'x' ? { width: length, height: plane.height } : { width: plane.width, height: length };
  const sampled = new Plane(size, (x, y) => {
    const centre = ((axis === 'x' ? x : y) + 0.5) * ratio - 0.5;
    let [sum, total] = [0, 0];
    for (let i = Math.floor(centre - 2 * stretch); i <= centre + 2 * stretch; i++) {
      const weight = bSpline((i - centre) / stretch);
      sum += weight * (axis === 'x' ? at(i, y) : at(x, i));
      total += weight;
    }
    return sum / total;
  });
  return ratio < 1 ? sampled : prefilter(sampled);
}

export function resize(picture: Picture, width: number, height: number, border: Border): Picture {
  const format = { ...picture.format, width, height };
  const resizePlane = (plane: Plane, black: number, i: number) => {
    const target = planeSizes(format)[i];
    const rows = along('x', plane, target.width, picture.format.width / width, border, black);
    return along('y', rows, target.height, picture.format.height / height, border, black);
  };
  return mapPlanes(picture, resizePlane, format);
}
