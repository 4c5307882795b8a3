import { planeSizes, type Picture, type PictureFormat } from '../picture/picture.js';
import { takeBytes } from '../picture/spare-bytes.js';
import { roundUp, type Image } from './image.js';

/** Integer samples as they cross to and from an engine: the planes one after another. In bytes. */
export interface PackedLayout {
  readonly starts: readonly number[];
  readonly lengths: readonly number[];
  readonly size: number;
}

/** Room after each plane for a vector load that starts at its last sample. */
const PLANE_PADDING = 16;

export function packedLayout(format: PictureFormat): PackedLayout {
  const lengths = planeSizes(format).map(({ width, height }) => width * height * (format.depth > 8 ? 2 : 1));
  let size = 0;
  const starts = lengths.map((length) => {
    const start = size;
    size += roundUp(length, PLANE_PADDING) + PLANE_PADDING;
    return start;
  });
  return { starts, lengths, size };
}

/** Packed samples as kernels see them: one row of 32-bit words. */
export function packedImage(format: PictureFormat, buffer: number): Image {
  const words = packedLayout(format).size / 4;
  return { width: words, height: 1, layers: 1, stride: words, layerStride: words, origin: 0, buffer };
}

/** Both have the same length. */
export type CopyBytes = (from: Uint8Array, to: Uint8Array) => void;

const plainCopy: CopyBytes = (from, to) => to.set(from);

export function writePacked(picture: Picture, bytes: Uint8Array, copy = plainCopy): void {
  const { starts, lengths } = packedLayout(picture.format);
  lengths.forEach((length, i) => {
    const plane = picture.planes[i];
    if (plane?.byteLength !== length) {
      throw new Error(`plane ${i} has ${plane?.byteLength ?? 0} bytes, but the picture's format needs ${length}`);
    }
    copy(new Uint8Array(plane.buffer, plane.byteOffset, length), bytes.subarray(starts[i], starts[i] + length));
  });
}

/** Copies the samples out, so that the engine can use `bytes` again. */
export function readPacked(format: PictureFormat, bytes: Uint8Array, copy = plainCopy): Picture {
  const { starts, lengths } = packedLayout(format);
  const planes = lengths.map(takeBytes);
  planes.forEach((plane, i) => copy(bytes.subarray(starts[i], starts[i] + plane.length), plane));
  return { format, planes: format.depth > 8 ? planes.map((plane) => new Uint16Array(plane.buffer)) : planes };
}
