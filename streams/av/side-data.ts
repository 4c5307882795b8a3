// Side data crosses the binding as the raw bytes of FFmpeg's structs.
import * as ff from 'node-av/constants';
import type { Frame as AvFrame, CodecParameters } from 'node-av/lib';
import type { Frame } from '../frames/frame.js';

export interface SideDataKind {
  readonly name: string;
  /** Its type on a frame, and on a stream. */
  readonly frame?: ff.AVFrameSideDataType;
  readonly stream?: ff.AVPacketSideDataType;
  /** Measured on the old pixels or tied to the old bitstream, so it cannot be carried over. */
  readonly lost?: boolean;
}

export const ROTATION = {
  name: 'rotation',
  frame: ff.AV_FRAME_DATA_DISPLAYMATRIX,
  stream: ff.AV_PKT_DATA_DISPLAYMATRIX,
};
export const MASTERING = {
  name: 'HDR10 mastering luminance and primaries',
  frame: ff.AV_FRAME_DATA_MASTERING_DISPLAY_METADATA,
  stream: ff.AV_PKT_DATA_MASTERING_DISPLAY_METADATA,
};
export const LIGHT_LEVEL = {
  name: 'HDR10 content light level',
  frame: ff.AV_FRAME_DATA_CONTENT_LIGHT_LEVEL,
  stream: ff.AV_PKT_DATA_CONTENT_LIGHT_LEVEL,
};
export const CAPTIONS = { name: 'closed captions', frame: ff.AV_FRAME_DATA_A53_CC };
export const EXIF = { name: 'Exif data', frame: ff.AV_FRAME_DATA_EXIF };
export const CROPPING = { name: 'display cropping', stream: ff.AV_PKT_DATA_FRAME_CROPPING };

export const SIDE_DATA: readonly SideDataKind[] = [
  ROTATION,
  MASTERING,
  LIGHT_LEVEL,
  CROPPING,
  CAPTIONS,
  EXIF,
  { name: 'ICC profile', frame: ff.AV_FRAME_DATA_ICC_PROFILE, stream: ff.AV_PKT_DATA_ICC_PROFILE },
  { name: 'stereo 3D layout', frame: ff.AV_FRAME_DATA_STEREO3D, stream: ff.AV_PKT_DATA_STEREO3D },
  { name: '360-degree projection', stream: ff.AV_PKT_DATA_SPHERICAL },
  {
    name: 'ambient viewing environment',
    frame: ff.AV_FRAME_DATA_AMBIENT_VIEWING_ENVIRONMENT,
    stream: ff.AV_PKT_DATA_AMBIENT_VIEWING_ENVIRONMENT,
  },
  { name: 'Dolby Vision data', frame: ff.AV_FRAME_DATA_DOVI_RPU_BUFFER, stream: ff.AV_PKT_DATA_DOVI_CONF, lost: true },
  { name: 'HDR10+ data', frame: ff.AV_FRAME_DATA_DYNAMIC_HDR_PLUS, lost: true },
  { name: 'HDR Vivid data', frame: ff.AV_FRAME_DATA_DYNAMIC_HDR_VIVID, lost: true },
];

export function readSideData(frame: AvFrame): Map<number, Buffer> {
  const found = new Map<number, Buffer>();
  for (const kind of SIDE_DATA) {
    const data = kind.frame === undefined ? null : frame.getSideData(kind.frame);
    if (data) found.set(kind.frame!, Buffer.from(data));
  }
  return found;
}

/** From the frame, or else from its stream. */
export function findSideData({ sideData, stream }: Frame, kind: SideDataKind): Buffer | undefined {
  const own = kind.frame === undefined ? undefined : sideData?.get(kind.frame);
  if (own || kind.stream === undefined) return own;
  return stream.source?.video.parameters.getCodedSideData(kind.stream) ?? undefined;
}

/** Rotation stays off frames: an encoder would put it in the bitstream too, and some players would turn twice. */
export function writeFrameSideData(frame: Frame, target: AvFrame, omitted: readonly SideDataKind[]): void {
  for (const kind of SIDE_DATA) {
    if (kind.frame === undefined || kind.lost || kind === ROTATION || omitted.includes(kind)) continue;
    const data = findSideData(frame, kind);
    data?.copy(target.newSideData(kind.frame, data.length));
  }
}

export function writeStreamSideData(first: Frame, target: CodecParameters, omitted: readonly SideDataKind[]): void {
  for (const kind of SIDE_DATA) {
    const data = kind.lost || omitted.includes(kind) ? undefined : findSideData(first, kind);
    if (data && kind.stream !== undefined) target.addCodedSideData(kind.stream, data);
  }
}

/** FFmpeg reads a JPEG's Exif data but does not write it. It goes in an APP1 segment, straight after the start mark. */
export function withExif(jpeg: Buffer, exif: Buffer | undefined): Buffer {
  const header = Buffer.from('\xff\xe1\0\0Exif\0\0', 'latin1');
  const length = header.length - 2 + (exif?.length ?? 0);
  if (!exif || length > 0xffff) return jpeg;
  header.writeUInt16BE(length, 2);
  return Buffer.concat([jpeg.subarray(0, 2), header, exif, jpeg.subarray(2)]);
}

/** A display matrix as a mirroring left to right, followed by a clockwise turn in degrees. */
export function orientationOf(matrix: Buffer | null | undefined): { rotation: number; mirrored: boolean } {
  if (!matrix) return { rotation: 0, mirrored: false };
  const [a, b, c, d] = [0, 1, 3, 4].map((i) => matrix.readInt32LE(i * 4));
  const quarters = Math.round(Math.atan2(-c, d) / (Math.PI / 2));
  return { rotation: ((quarters + 4) % 4) * 90, mirrored: a * d - b * c < 0 };
}

/** HDR10 metadata as x264 and x265 spell it; the binding cannot hand it to an encoder in any other way. */
export function spellHdr10(first: Frame): { mastering?: string; lightLevel?: string } {
  const display = findSideData(first, MASTERING);
  const light = findSideData(first, LIGHT_LEVEL);
  // Ten fractions: x and y of red, green, blue and white, then the least and the greatest luminance.
  const value = (i: number, unit: number): number =>
    Math.round((display!.readInt32LE(i * 8) / (display!.readInt32LE(i * 8 + 4) || 1)) * unit);
  const point = (i: number): string => `(${value(i * 2, 50000)},${value(i * 2 + 1, 50000)})`;
  return {
    mastering:
      display && value(9, 10000) > 0
        ? `G${point(1)}B${point(2)}R${point(0)}WP${point(3)}L(${value(9, 10000)},${value(8, 10000)})`
        : undefined,
    lightLevel: light && `${light.readUInt32LE(0)},${light.readUInt32LE(4)}`,
  };
}
