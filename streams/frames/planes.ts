import {
  type Picture,
  type PictureFormat,
  planeSizes,
  type Samples,
  type Size,
} from '../../kernels/picture/picture.js';

/** The colour planes, then alpha if there is any. */
export function allPlanes({ planes, alpha }: Picture): readonly Samples[] {
  return alpha ? [...planes, alpha] : planes;
}

export function allPlaneSizes(format: PictureFormat, hasAlpha: boolean): Size[] {
  const sizes = planeSizes(format);
  return hasAlpha ? [...sizes, sizes[0]] : sizes;
}

/** The inverse of `allPlanes`. */
export function fromAllPlanes(format: PictureFormat, all: readonly Samples[]): Picture {
  const colours = format.model === 'grey' ? 1 : 3;
  return { format, planes: all.slice(0, colours), alpha: all.at(colours) };
}

export function bytesOf(samples: Samples): Uint8Array {
  return new Uint8Array(samples.buffer, samples.byteOffset, samples.byteLength);
}

export function packedLength(format: PictureFormat, hasAlpha: boolean): number {
  const samples = allPlaneSizes(format, hasAlpha).reduce((sum, { width, height }) => sum + width * height, 0);
  return format.depth > 8 ? samples * 2 : samples;
}

/** Views planes that lie one after another in `bytes`, without copying them. */
export function viewPacked(bytes: Uint8Array, format: PictureFormat, hasAlpha: boolean): Picture {
  const View: new (buffer: ArrayBufferLike, offset: number, length: number) => Samples =
    format.depth > 8 ? Uint16Array : Uint8Array;
  let offset = bytes.byteOffset;
  const all = allPlaneSizes(format, hasAlpha).map(({ width, height }) => {
    const plane = new View(bytes.buffer, offset, width * height);
    offset += plane.byteLength;
    return plane;
  });
  return fromAllPlanes(format, all);
}
