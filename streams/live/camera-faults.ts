// Each system has its own way to say why a camera would not open: Linux a number, and the others only a line of log.
import { avGetCodecName, type Stream } from 'node-av/lib';
import { AV_CODEC_ID_RAWVIDEO } from 'node-av/constants';
import { causeOf } from '../av/log.js';
import { nameOfPixelFormat } from '../av/pixel-formats.js';
import { ratioValue } from '../frames/ratio.js';
import { errorName } from '../frames/wording.js';
import { FFMPEG_NAMES, type CameraOptions } from './camera-settings.js';

const BUSY = 'another program is using the camera; close that one first';
const NO_SUCH_MODE = 'the camera has no such size, frame rate or pixel format; hushframe devices lists its modes';
const NO_ACCESS = 'the camera is in use, or this program may not use it; check the privacy settings';

const BY_LOG: [RegExp, string][] = [
  [/already in use/, BUSY],
  [/not supported by the device|Could not set video options|Cannot find a proper format/, NO_SUCH_MODE],
  [/Failed to create AV capture input|Unable to BindToObject/, NO_ACCESS],
  [/Not a video capture device/, 'it is not a camera; hushframe devices lists the cameras'],
];

const BY_NUMBER: Partial<Record<string, string>> = {
  EBUSY: BUSY,
  EINVAL: NO_SUCH_MODE,
  ENOSPC: 'USB has too little bandwidth left; ask for mjpeg or a smaller size, or use another port',
  EACCES: 'permission denied; add this user to the group video',
  ENOTTY: 'it is not a camera; hushframe devices lists the cameras',
  EIO: 'the camera did not start; plug it in again, and close other programs that use it',
};

/** A camera's 29.97 will do for 30. */
const RATE_TOLERANCE = 0.02;

export function explainCameraRefusal(code: number, errors: readonly string[]): string {
  const logged = BY_LOG.find(([pattern]) => errors.some((line) => pattern.test(line)))?.[1];
  return logged ?? BY_NUMBER[errorName(code) ?? ''] ?? causeOf(code);
}

/** A driver gives the nearest that it has, and says nothing. One line for each wish that it did not meet. */
export function unmetWishes({ codecpar, avgFrameRate }: Stream, { pixelFormat, frameRate }: CameraOptions): string[] {
  const { codecId, format } = codecpar;
  const given = codecId === AV_CODEC_ID_RAWVIDEO ? nameOfPixelFormat(format) : avGetCodecName(codecId);
  const rate = ratioValue(avgFrameRate);
  return [
    pixelFormat && given !== FFMPEG_NAMES[pixelFormat] && `the camera has no ${pixelFormat} here, and gives ${given}`,
    frameRate &&
      Math.abs(rate / frameRate - 1) > RATE_TOLERANCE &&
      rate > 0 &&
      `the camera has no rate of ${frameRate} here, and gives ${Number(rate.toFixed(2))}`,
  ].filter((line) => typeof line === 'string');
}
