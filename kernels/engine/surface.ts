import { chromaShift, planeSizes, type PictureFormat } from '../picture/picture.js';
import { layersOf, type Image } from './image.js';
import type { Workspace } from './workspace.js';

/** A picture in an engine's memory, in 8-bit units at every depth. */
export interface Surface {
  readonly format: PictureFormat;
  /** The first plane; then, unless grey, the other two as layers of one image, so that one pass serves both. */
  readonly images: readonly Image[];
}

export function createSurface(workspace: Workspace, format: PictureFormat): Surface {
  const sizes = planeSizes(format).slice(0, 2);
  return { format, images: sizes.map((size, group) => workspace.createImage(size, group + 1)) };
}

/** Each plane as an image of one layer. */
export function planesOf(surface: Surface): Image[] {
  return surface.images.flatMap((image) => Array.from({ length: image.layers }, (_, i) => layersOf(image, i)));
}

/** How many times a surface's first or second image is halved against the picture. */
export function groupShift(format: PictureFormat, group: number): { shiftX: number; shiftY: number } {
  const { x, y } = chromaShift(format);
  return group === 0 ? { shiftX: 0, shiftY: 0 } : { shiftX: x, shiftY: y };
}

/** The entries of a list by plane that belong to a surface's first or second image. */
export function ofGroup<Entry>(byPlane: readonly Entry[], group: number): Entry[] {
  return byPlane.slice(group, 2 * group + 1);
}
