import { UsageError } from '../../kernels/options/errors.js';
import { checkOption } from '../../kernels/options/options.js';
import type { AvOptions } from '../av/dictionary.js';
import type { DemuxerTarget } from '../read/demuxer.js';

export interface CameraOptions {
  /** The size to ask a camera for, such as `1280x720`. */
  readonly size?: string;
  /** Frames a second: what to ask a camera for, or the rate of numbered images or a raw stream. */
  readonly frameRate?: number;
  /** How a camera should send its frames. */
  readonly pixelFormat?: 'mjpeg' | 'yuyv' | 'nv12';
}

export const PIXEL_FORMAT_OPTION = {
  type: 'choice',
  choices: ['mjpeg', 'yuyv', 'nv12'],
  help: 'How the camera sends its frames; large sizes at full rate usually need mjpeg',
} as const;

export interface Camera {
  /** What the system knows it by. */
  readonly id: string;
  /** For people. */
  readonly label: string;
  /** How many cameras with the same label are listed before it. */
  readonly twin?: number;
}

/** @internal */
export const FFMPEG_NAMES = { mjpeg: 'mjpeg', yuyv: 'yuyv422', nv12: 'nv12' };
/** USB 2 carries no more than about this many uncompressed pixels a frame, at 30 frames a second. */
const MOST_RAW_PIXELS = 640 * 480;

function pixelsIn(size: string): number {
  const [, width, height] = /^([1-9]\d{0,4})x([1-9]\d{0,4})$/.exec(size) ?? [];
  if (!width) throw new UsageError(`size must be a width and a height, such as 1280x720, not ${JSON.stringify(size)}`);
  return Number(width) * Number(height);
}

export function checkCameraOptions({ size, pixelFormat }: CameraOptions): void {
  if (size !== undefined) pixelsIn(size);
  if (pixelFormat !== undefined) checkOption('pixel format', PIXEL_FORMAT_OPTION, pixelFormat);
}

type Spelling = (camera: Camera, format: string | undefined) => { url: string; options: AvOptions };

/** How each system's FFmpeg device names a camera and a format. */
const SPELLINGS: Record<string, Spelling> = {
  v4l2: ({ id }, format) => ({ url: id, options: { ...(format && { input_format: format }) } }),
  // No option asks DirectShow for MJPEG. With no format named, it takes any mode that has the size and the rate.
  dshow({ id, label, twin = 0 }, format) {
    const options = { ...(format && format !== 'mjpeg' && { pixel_format: format }) };
    // A colon would end the name. FFmpeg also knows a plugged-in device by its path.
    if (label.includes(':')) return { url: `video=@device_pnp_${id.replaceAll(':', '_')}`, options };
    return { url: `video=${label}`, options: { ...options, video_device_number: twin } };
  },
  // Here `id` must be FFmpeg's index. It would take the name "4K Webcam" for device 4, which can be the screen.
  avfoundation({ id }, format = 'nv12') {
    if (format === 'mjpeg') throw new UsageError('macOS unpacks MJPEG itself; ask for nv12 or yuyv, or for no format');
    // FFmpeg's own default, 29.97 frames a second, is refused by most cameras.
    return { url: `${id}:none`, options: { pixel_format: format, framerate: 30 } };
  },
};

/** @internal A camera's index in the lines that FFmpeg logs to list AVFoundation's devices, whose order is its own. */
export function indexInListing(lines: readonly string[], { label, twin = 0 }: Camera): string {
  const audio = lines.findIndex((line) => line.includes('audio devices:'));
  const indices = lines.slice(0, audio < 0 ? undefined : audio).flatMap((line) => {
    const [, index, name] = /^\[(\d+)\] (.*)$/.exec(line) ?? [];
    return name === label && !/^Capture screen \d+$/.test(name) ? [index] : [];
  });
  if (twin >= indices.length) throw new Error(`${label} is no longer there; hushframe devices lists the cameras`);
  return indices[twin];
}

/** @internal The ways to open a camera on an FFmpeg device, in the order in which to try them. */
export function cameraTargets(device: string, camera: Camera, options: CameraOptions): DemuxerTarget[] {
  const { size, frameRate, pixelFormat } = options;
  const prefersMjpeg = !pixelFormat && device === 'v4l2' && !!size && pixelsIn(size) > MOST_RAW_PIXELS;
  const formats = prefersMjpeg ? ['mjpeg', undefined] : [pixelFormat && FFMPEG_NAMES[pixelFormat]];
  return formats.map((format) => {
    const spelled = SPELLINGS[device](camera, format);
    const mode = { ...(size && { video_size: size }), ...(frameRate && { framerate: frameRate }) };
    return { name: camera.label, format: device, url: spelled.url, options: { ...spelled.options, ...mode } };
  });
}
