import { depthScale, planeSizes, type Picture, type PictureFormat, type Size } from '../../kernels/picture/picture.js';
import { paint } from '../support/pictures.js';

export function mirror(index: number, size: number): number {
  while (index < 0 || index >= size) index = index < 0 ? -1 - index : 2 * size - 1 - index;
  return index;
}

/** What the references work on: doubles in 8-bit units, mirrored at the borders. */
export class Plane {
  readonly width: number;
  readonly height: number;
  readonly values: Float64Array;

  constructor({ width, height }: Size, value: (x: number, y: number) => number) {
    [this.width, this.height] = [width, height];
    this.values = Float64Array.from({ length: width * height }, (_, i) => value(i % width, Math.floor(i / width)));
  }

  at(x: number, y: number): number {
    return this.values[mirror(y, this.height) * this.width + mirror(x, this.width)];
  }
}

export function toPlanes({ format, planes }: Picture): Plane[] {
  const scale = depthScale(format);
  return planeSizes(format).map((size, i) => new Plane(size, (x, y) => planes[i][y * size.width + x] / scale));
}

export function toPicture(format: PictureFormat, planes: readonly Plane[]): Picture {
  return paint(format, (x, y, plane) => planes[plane].at(x, y));
}

/** The sum of `value` over a square of offsets from -radius to radius. */
export function sumAround(radius: number, value: (dx: number, dy: number) => number): number {
  let sum = 0;
  for (let dy = -radius; dy <= radius; dy++) for (let dx = -radius; dx <= radius; dx++) sum += value(dx, dy);
  return sum;
}

/** The mean of each cell of 2^shiftX by 2^shiftY samples. */
export function shrink(plane: Plane, shiftX: number, shiftY: number): Plane {
  const [across, down] = [2 ** shiftX, 2 ** shiftY];
  return new Plane({ width: Math.ceil(plane.width / across), height: Math.ceil(plane.height / down) }, (x, y) => {
    let sum = 0;
    for (let i = 0; i < across * down; i++)
      sum += plane.at(x * across + (i % across), y * down + Math.floor(i / across));
    return sum / (across * down);
  });
}
