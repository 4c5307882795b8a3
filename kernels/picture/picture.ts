/** One plane's samples, row after row with no padding: bytes at depth 8, 16-bit words above it. */
export type Samples = Uint8Array | Uint16Array;

export type Subsampling = '4:4:4' | '4:4:0' | '4:2:2' | '4:2:0' | '4:1:1' | '4:1:0';

/** The shape and meaning of a picture's samples. */
export interface PictureFormat {
  /** Width of the first plane, in pixels. */
  readonly width: number;
  /** Height of the first plane, in pixels. */
  readonly height: number;
  /** Bits per sample, 8 to 16. */
  readonly depth: number;
  /** The planes in order: Y for `grey`; Y, U, V for `yuv`; G, B, R for `rgb`. */
  readonly model: 'grey' | 'yuv' | 'rgb';
  /** Always `4:4:4` unless the model is `yuv`. */
  readonly subsampling: Subsampling;
  readonly range: 'limited' | 'full';
  /** @internal Set where the picture is the even rows (parity 0) or the odd rows of an interlaced frame. */
  readonly field?: { readonly parity: number; readonly frameHeight: number };
}

/** A picture in ordinary memory. Nothing changes it once it is made, and nothing needs to free it. */
export interface Picture {
  readonly format: PictureFormat;
  readonly planes: readonly Samples[];
  /** Opacity, at the first plane's size and depth. Denoising leaves it as it is. */
  readonly alpha?: Samples;
}

export interface Size {
  readonly width: number;
  readonly height: number;
}

/** The longest side that a picture may have, in pixels. */
export const MAX_SIDE = 16384;
/** The most pixels that a picture may have. */
export const MAX_PIXELS = 8192 * 4320;

/** @internal The picture's size, or for a field that of its frame. */
export function wholeSize({ width, height, field }: PictureFormat): Size {
  return { width, height: field?.frameHeight ?? height };
}

/** @internal The inverse of `wholeSize`. */
export function formatAtSize(format: PictureFormat, { width, height }: Size): PictureFormat {
  if (!format.field) return { ...format, width, height };
  return { ...format, width, height: Math.ceil(height / 2), field: { ...format.field, frameHeight: height } };
}

const CHROMA_SHIFTS: Record<Subsampling, { x: number; y: number }> = {
  '4:4:4': { x: 0, y: 0 },
  '4:4:0': { x: 0, y: 1 },
  '4:2:2': { x: 1, y: 0 },
  '4:2:0': { x: 1, y: 1 },
  '4:1:1': { x: 2, y: 0 },
  '4:1:0': { x: 2, y: 2 },
};

/** How many times the chroma planes are halved along each axis. */
export function chromaShift(format: PictureFormat): { x: number; y: number } {
  return CHROMA_SHIFTS[format.subsampling];
}

export function planeSizes(format: PictureFormat): Size[] {
  const { width, height } = format;
  if (format.model === 'grey') return [{ width, height }];
  const shift = chromaShift(format);
  const chroma = { width: Math.ceil(width / 2 ** shift.x), height: Math.ceil(height / 2 ** shift.y) };
  return [{ width, height }, chroma, chroma];
}

export function createSamples(depth: number, count: number): Samples {
  return depth > 8 ? new Uint16Array(count) : new Uint8Array(count);
}

/** A picture whose samples are all zero. */
export function createPicture(format: PictureFormat): Picture {
  return { format, planes: planeSizes(format).map(({ width, height }) => createSamples(format.depth, width * height)) };
}

export function sameFormat(a: PictureFormat, b: PictureFormat): boolean {
  return (
    a.width === b.width &&
    a.height === b.height &&
    a.depth === b.depth &&
    a.model === b.model &&
    a.subsampling === b.subsampling &&
    a.range === b.range
  );
}

/** Sample values per 8-bit step. Kernels and noise levels work in 8-bit units at every depth. */
export function depthScale(format: PictureFormat): number {
  return 2 ** (format.depth - 8);
}
