// Between the browser's frames, which must be closed, and pictures in ordinary memory. Those are 8-bit 4:2:0 with even
// sides, which every encoder takes.
import type { Picture, Size } from '../../kernels/picture/picture.js';
import { BT601, BT709, fromRgb } from './colour.js';

/** Not every browser has these yet. */
interface Orientation {
  readonly rotation?: number;
  readonly flip?: boolean;
}

/** A picture, with what it takes to make a frame of it again. */
export interface Shot {
  readonly picture: Picture;
  /** In microseconds, as is `duration`. */
  readonly timestamp: number;
  readonly duration?: number;
  readonly colorSpace: VideoColorSpaceInit;
  /** A pixel's width over its height. */
  readonly pixelAspect: number;
  readonly orientation: Orientation;
}

const COPIED_FORMATS: unknown[] = ['I420', 'I420A', 'NV12'];
const HDR_TRANSFERS: unknown[] = ['pq', 'hlg'];

let canvas: OffscreenCanvasRenderingContext2D | undefined;

/** Leaves the frame open. An odd last row or column is left out. */
export async function readFrame(frame: VideoFrame & Orientation): Promise<Shot> {
  const { timestamp, rotation = 0, flip, displayWidth, displayHeight } = frame;
  const { width, height } = frame.visibleRect!;
  if (width < 2 || height < 2) throw new Error(`a picture of ${width}×${height} is too small to denoise`);
  const isTurned = rotation % 180 !== 0;
  const timing = { timestamp, duration: frame.duration ?? undefined };
  const pixelAspect = (isTurned ? displayHeight / displayWidth : displayWidth / displayHeight) / (width / height);
  if (COPIED_FORMATS.includes(frame.format) && !HDR_TRANSFERS.includes(frame.colorSpace.transfer)) {
    // Firefox does not label a camera's frames, and shows them as BT.601.
    const colorSpace = frame.colorSpace.matrix ? frame.colorSpace.toJSON() : BT601;
    return { ...timing, picture: await copySamples(frame), colorSpace, pixelAspect, orientation: { rotation, flip } };
  }
  // A canvas turns the frame upright, and maps its tones.
  const picture = drawSamples(frame, isTurned ? { width: height, height: width } : { width, height });
  return { ...timing, picture, colorSpace: BT709, pixelAspect: pixelAspect ** (isTurned ? -1 : 1), orientation: {} };
}

async function copySamples(frame: VideoFrame): Promise<Picture> {
  const { x, y, ...visible } = frame.visibleRect!.toJSON() as DOMRectReadOnly;
  const [width, height] = [visible.width & ~1, visible.height & ~1];
  const rect = { x, y, width, height };
  const bytes = new Uint8Array(frame.allocationSize({ rect }));
  // With no layout given, the planes are packed one after another.
  await frame.copyTo(bytes, { rect });
  const [pixels, quarter] = [width * height, (width * height) / 4];
  const planes = [bytes.subarray(0, pixels), ...[4, 5].map((at) => bytes.subarray(at * quarter, (at + 1) * quarter))];
  if (frame.format === 'NV12') {
    const pairs = bytes.slice(pixels);
    for (let i = 0; i < quarter; i++) {
      planes[1][i] = pairs[2 * i];
      planes[2][i] = pairs[2 * i + 1];
    }
  }
  const range = frame.colorSpace.fullRange ? 'full' : 'limited';
  return { format: { width, height, depth: 8, model: 'yuv', subsampling: '4:2:0', range }, planes };
}

function drawSamples(frame: VideoFrame, { width, height }: Size): Picture {
  if (canvas?.canvas.width !== width || canvas.canvas.height !== height) {
    canvas = new OffscreenCanvas(width, height).getContext('2d', { willReadFrequently: true, alpha: false })!;
  }
  // Or the last frame would show through a transparent one.
  canvas.clearRect(0, 0, width, height);
  canvas.drawImage(frame, 0, 0, width, height);
  return fromRgb(canvas.getImageData(0, 0, width & ~1, height & ~1));
}

export function makeFrame({ picture, pixelAspect, orientation, ...labels }: Shot): VideoFrame {
  const { width, height } = picture.format;
  const bytes = new Uint8Array(picture.planes.reduce((sum, plane) => sum + plane.length, 0));
  let offset = 0;
  for (const plane of picture.planes) {
    bytes.set(plane, offset);
    offset += plane.length;
  }
  const displayWidth = Math.round(width * Math.max(pixelAspect, 1));
  const displayHeight = Math.round(height / Math.min(pixelAspect, 1));
  const size = { codedWidth: width, codedHeight: height, displayWidth, displayHeight };
  return new VideoFrame(bytes, { format: 'I420', ...size, ...labels, ...orientation });
}
