import type { Picture, PictureFormat, Size } from '../picture/picture.js';
import type { Image } from './image.js';
import type { Arguments, DeviceKind, Kernel, Parameters } from './kernel.js';

/**
 * An engine's memory and queue, for one run of pictures. Filters are written once against this.
 * A frame is: `upload`, any number of `run`s, `readBack`, `submit`. Passes run in the order recorded.
 */
export interface Workspace {
  readonly kind: DeviceKind;
  /** An image that lives until `close`. It holds zeros, or `values`: row after row, then layer after layer. */
  createImage(size: Size, layers?: number, values?: Float32Array): Image;
  /** Records one pass. Tables are copied at once. */
  run<P extends Parameters>(kernel: Kernel<P>, args: Arguments<P>): void;
  /** Gives this frame's passes the picture's samples, laid out by `packedLayout`. */
  upload(picture: Picture): Image;
  /** Where this frame's passes leave the packed samples that `submit` returns. */
  readBack(format: PictureFormat): Image;
  /** Starts the recorded passes. The next frame may be recorded before they end. */
  submit(): Promise<Picture | undefined>;
  /** Milliseconds spent in each kernel so far, where the engine was asked to time them and can. */
  readonly timings: ReadonlyMap<string, number>;
  close(): void;
}
