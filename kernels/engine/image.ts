import type { Size } from '../picture/picture.js';

/** Layers of 32-bit floats in an engine's memory. Distances count floats. */
export interface Image extends Size {
  readonly layers: number;
  readonly stride: number;
  readonly layerStride: number;
  /** Where the first layer starts in `buffer`. */
  readonly origin: number;
  /** The engine's own number for the allocation. One pass cannot both read and write the same one. */
  readonly buffer: number;
}

/** Rows are padded so that kernels can store whole 8-sample blocks at the right edge. */
const ROW_ALIGNMENT = 8;

export function roundUp(value: number, step: number): number {
  return Math.ceil(value / step) * step;
}

export function layOutImage({ width, height }: Size, layers: number): Omit<Image, 'buffer'> {
  const stride = roundUp(width, ROW_ALIGNMENT);
  return { width, height, layers, stride, layerStride: stride * height, origin: 0 };
}

/** Copies unpadded rows into the image's layout. */
export function padRows(image: Omit<Image, 'buffer'>, values: Float32Array, padded: Float32Array): Float32Array {
  for (let row = 0; row < image.height * image.layers; row++) {
    padded.set(values.subarray(row * image.width, (row + 1) * image.width), row * image.stride);
  }
  return padded;
}

/** Some of an image's layers, as an image of their own over the same memory. */
export function layersOf(image: Image, first: number, count = 1): Image {
  return { ...image, layers: count, origin: image.origin + first * image.layerStride };
}

/** An image's place and shape as six integers: how both WGSL and WebAssembly receive it. */
export function describeImage(image: Image): number[] {
  return [image.width, image.height, image.layers, image.stride, image.layerStride, image.origin];
}
