import type { Picture } from '../../kernels/picture/picture.js';
import type { Border } from '../../kernels/steps/border/border.js';
import { extend, mapPlanes } from './border.js';
import { Plane } from './plane.js';

export function bilateral(picture: Picture, sigma: number, range: number, border: Border): Picture {
  const radius = Math.ceil(2 * sigma);
  function pass(plane: Plane, black: number, dx: number, dy: number): Plane {
    const at = extend(plane, border, black);
    return new Plane(plane, (x, y) => {
      let [sum, total] = [0, 0];
      for (let i = -radius; i <= radius; i++) {
        const value = at(x + i * dx, y + i * dy);
        const weight = Math.exp(-0.5 * (i / sigma) ** 2) * Math.exp(-0.5 * ((value - at(x, y)) / range) ** 2);
        sum += weight * value;
        total += weight;
      }
      return sum / total;
    });
  }
  return mapPlanes(picture, (plane, black) => pass(pass(plane, black, 1, 0), black, 0, 1));
}
