import { statSync } from 'node:fs';
import { UsageError } from '../../kernels/options/errors.js';
import type { Frame } from '../frames/frame.js';
import type { SourceState } from '../protocol.js';
import { checkFrameRate, readerFor } from '../read/decode.js';
import { locateInput, type Input } from '../read/input.js';
import type { TlsOptions } from '../read/network/tls-options.js';
import { checkCameraOptions, type CameraOptions } from './camera-settings.js';
import type { CaptureOptions } from './capture.js';

/** Something to watch, which can be opened again and again unless it is a pipe. */
export interface LiveInput {
  /** Safe to print. */
  readonly name: string;
  readonly kind: SourceState['kind'];
  /** The file, which no recording may replace. */
  readonly path?: string;
  read(options: CaptureOptions): AsyncIterable<Frame>;
  /** Whether the frame came when it was due, and not as soon as it was asked for. */
  pacesItself(frame: Frame): boolean;
}

const DEVICE = /^(camera(:.+)?|lavfi:.+|\/dev\/(video\d+|v4l\/.+))$/s;
/** HTTP is not here, since it more often names a file, of which no frame may be dropped. */
const LIVE_ADDRESS = /^(rtsps?|rtmps?|srt|udp|rtp):\/\//i;

/** As everywhere, a file that exists wins over any other reading of its name. */
function isDevice(text: string): boolean {
  try {
    return DEVICE.test(text) && !statSync(text).isFile();
  } catch {
    return true;
  }
}

/** Whether an input will not wait for a slow reader. */
export function isLiveInput(text: string): boolean {
  return isDevice(text) || LIVE_ADDRESS.test(text);
}

export function refuseCameraOptions(name: string, { size, pixelFormat }: CameraOptions): void {
  if (size === undefined && pixelFormat === undefined) return;
  throw new UsageError(`a size and a pixel format are for cameras, and ${name} is not one; leave them out`);
}

async function deviceInput(text: string, options: CameraOptions): Promise<LiveInput> {
  checkCameraOptions(options);
  if (text.startsWith('lavfi:')) refuseCameraOptions(text, options);
  const [{ deviceTargets }, { capture, pacesItself }] = await Promise.all([
    import('./cameras.js'),
    import('./capture.js'),
  ]);
  async function* read(reading: CaptureOptions): AsyncGenerator<Frame> {
    // A camera that is plugged in again can come back under another number, so it is looked up each time.
    for await (const frame of capture(await deviceTargets(text, options), reading)) {
      const size = `${frame.format.width}x${frame.format.height}`;
      if (size !== (options.size ?? size)) reading.warn(`the camera has no size ${options.size}, and gives ${size}`);
      yield frame;
    }
  }
  return { name: text, kind: 'camera', read, pacesItself };
}

async function streamInput(name: string, url: string, tls?: TlsOptions): Promise<LiveInput> {
  const { capture, pacesItself, streamTarget } = await import('./capture.js');
  return { name, kind: 'stream', read: (reading) => capture([streamTarget(name, url, tls)], reading), pacesItself };
}

async function storedInput(input: Input): Promise<LiveInput> {
  const read = await readerFor(input);
  return {
    name: input.kind === 'stdin' ? '-' : input.name,
    kind: input.kind === 'file' || input.kind === 'sequence' ? 'file' : 'pipe',
    path: 'path' in input ? input.path : undefined,
    read: (reading) => read(input, reading),
    pacesItself: () => false,
  };
}

export async function locateLiveInput(text: string, options: CameraOptions & TlsOptions): Promise<LiveInput> {
  checkFrameRate(options.frameRate);
  if (isDevice(text)) return deviceInput(text, options);
  const input = await locateInput(text, options);
  refuseCameraOptions(input.name, options);
  return input.kind === 'address' ? streamInput(input.name, input.url, input.tls) : storedInput(input);
}
