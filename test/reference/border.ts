import type { Picture, PictureFormat } from '../../kernels/picture/picture.js';
import type { Border } from '../../kernels/steps/border/border.js';
import { mirror, toPicture, toPlanes, type Plane } from './plane.js';

/** A plane's value at any whole position, inside or out. */
export type Endless = (x: number, y: number) => number;

export function extend(plane: Plane, border: Border, black: number): Endless {
  const fold = (index: number, size: number, repeats: boolean) => {
    if (border === 'mirror') return mirror(index % (2 * size), size);
    return repeats ? ((index % size) + size) % size : Math.min(Math.max(index, 0), size - 1);
  };
  return (x, y) => {
    const column = fold(x, plane.width, border === 'repeat' || border === 'panorama');
    const row = fold(y, plane.height, border === 'repeat');
    return border === 'constant' && (column !== x || row !== y) ? black : plane.values[row * plane.width + column];
  };
}

export function blackOf({ model, range }: PictureFormat, plane: number): number {
  return model === 'yuv' && plane > 0 ? 128 : range === 'full' ? 0 : 16;
}

/** Filters every plane of a picture alone. */
export function mapPlanes(
  picture: Picture,
  filter: (plane: Plane, black: number, index: number) => Plane,
  format = picture.format,
): Picture {
  const planes = toPlanes(picture).map((plane, i) => filter(plane, blackOf(picture.format, i), i));
  return toPicture(format, planes);
}
