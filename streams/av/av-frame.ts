// Copies between FFmpeg's frames, which must be freed, and ours, which need not be.
import * as ff from 'node-av/constants';
import { avGetPixFmtFromName, type Frame as AvFrame } from 'node-av/lib';
import type { Picture, Size } from '../../kernels/picture/picture.js';
import { type Colour, type Frame, UNSPECIFIED } from '../frames/frame.js';
import { statedColour } from '../frames/matrix.js';
import { allPlanes, allPlaneSizes, bytesOf, viewPacked } from '../frames/planes.js';
import { allocateFrame } from './graph.js';
import { check } from './log.js';
import { nameOfPixelFormat, pixelFormatName, planarLayout } from './pixel-formats.js';

/** The frame must be in a planar format. */
export function toPicture(frame: AvFrame): Picture {
  const name = nameOfPixelFormat(frame.format);
  const { hasAlpha, ...layout } = planarLayout(name)!;
  const isFull =
    frame.colorRange === ff.AVCOL_RANGE_UNSPECIFIED
      ? layout.model !== 'yuv' || name.startsWith('yuvj')
      : frame.colorRange === ff.AVCOL_RANGE_JPEG;
  const format = { width: frame.width, height: frame.height, ...layout, range: isFull ? 'full' : 'limited' } as const;
  return viewPacked(frame.toBuffer(), format, hasAlpha);
}

export function colourOf(frame: AvFrame): Colour {
  const known = (code: number): number => (code === 0 || code === 3 ? UNSPECIFIED : code);
  return {
    matrix: known(frame.colorSpace),
    transfer: known(frame.colorTrc),
    primaries: known(frame.colorPrimaries),
    chromaLocation: frame.chromaLocation,
    rangeStated: frame.colorRange !== ff.AVCOL_RANGE_UNSPECIFIED,
    sizeRead: { width: frame.width, height: frame.height },
  };
}

export function fieldsOf(frame: AvFrame): Frame['fields'] {
  if (!frame.hasFlags(ff.AV_FRAME_FLAG_INTERLACED)) return 'progressive';
  return frame.hasFlags(ff.AV_FRAME_FLAG_TOP_FIELD_FIRST) ? 'top-first' : 'bottom-first';
}

export function pixelFormatOf({ format, alpha }: Picture): string {
  return pixelFormatName({ ...format, hasAlpha: !!alpha });
}

function copyPlanes(picture: Picture, target: AvFrame, size: Size): void {
  const { format } = picture;
  const sampleBytes = format.depth > 8 ? 2 : 1;
  const from = allPlaneSizes(format, !!picture.alpha);
  const to = allPlaneSizes({ ...format, ...size }, !!picture.alpha);
  const { data, linesize } = target;
  allPlanes(picture).forEach((plane, i) => {
    const bytes = bytesOf(plane);
    const rowBytes = from[i].width * sampleBytes;
    if (linesize[i] === rowBytes && from[i].height === to[i].height) return data![i].set(bytes);
    for (let y = 0; y < to[i].height; y++) {
      const start = Math.min(y, from[i].height - 1) * rowBytes;
      const row = bytes.subarray(start, start + rowBytes);
      data![i].set(row, y * linesize[i]);
      for (let x = from[i].width; x < to[i].width; x++) {
        data![i].set(row.subarray(-sampleBytes), y * linesize[i] + x * sampleBytes);
      }
    }
  });
}

/** A new FFmpeg frame, which the caller frees. A `size` larger than the picture repeats its last row and column. */
export function toAvFrame(frame: Frame, size: Size = frame.format): AvFrame {
  const { format, fields } = frame;
  const colour = statedColour(frame);
  const result = allocateFrame();
  result.width = size.width;
  result.height = size.height;
  result.format = avGetPixFmtFromName(pixelFormatOf(frame));
  check(result.getBuffer(), 'cannot allocate a frame');
  copyPlanes(frame, result, { width: size.width, height: size.height });

  if (format.range === 'full' && (colour.rangeStated || format.model !== 'grey'))
    result.colorRange = ff.AVCOL_RANGE_JPEG;
  else if (colour.rangeStated) result.colorRange = ff.AVCOL_RANGE_MPEG;
  result.colorSpace = format.model === 'rgb' ? ff.AVCOL_SPC_RGB : (colour.matrix as ff.AVColorSpace);
  result.colorTrc = colour.transfer as ff.AVColorTransferCharacteristic;
  result.colorPrimaries = colour.primaries as ff.AVColorPrimaries;
  result.chromaLocation = colour.chromaLocation as ff.AVChromaLocation;
  if (fields !== 'progressive') result.setFlags(ff.AV_FRAME_FLAG_INTERLACED);
  if (fields === 'top-first') result.setFlags(ff.AV_FRAME_FLAG_TOP_FIELD_FIRST);
  return result;
}
