// FFmpeg's streams and packets as plain data, which can pass to another process.
import type { AVPacketSideDataType } from 'node-av/constants';
import { CodecContext, type CodecParameters, type Packet, type Stream } from 'node-av/lib';
import { setTags, tagsOf } from '../../av/dictionary.js';
import type { Tags } from '../../frames/source.js';

// prettier-ignore
const STREAM_FIELDS = [
  'id', 'timeBase', 'startTime', 'duration', 'nbFrames', 'disposition', 'sampleAspectRatio', 'avgFrameRate', 'rFrameRate',
] as const;
// prettier-ignore
const PARAMETER_FIELDS = [
  'codecType', 'codecId', 'codecTag', 'extradata', 'format', 'bitRate', 'bitsPerCodedSample', 'bitsPerRawSample',
  'profile', 'level', 'width', 'height', 'sampleAspectRatio', 'frameRate', 'colorRange', 'colorPrimaries', 'colorTrc',
  'colorSpace', 'chromaLocation', 'channelLayout', 'sampleRate', 'frameSize', 'initialPadding', 'videoDelay',
] as const;
/** The binding reaches these only as options of a codec. */
const PARAMETER_OPTIONS = ['block_align', 'field_order'];
const PACKET_FIELDS = ['data', 'streamIndex', 'pts', 'dts', 'duration', 'pos', 'flags'] as const;
/** A packet does not list its side data, so each type is asked for. FFmpeg 8.1 has about 40. */
const SIDE_DATA_TYPES = Array.from({ length: 48 }, (_, type) => type as AVPacketSideDataType);

interface SideData {
  readonly type: AVPacketSideDataType;
  readonly data: Buffer;
}

export interface StreamCopy {
  readonly fields: object;
  readonly parameters: object;
  readonly options: Readonly<Record<string, string>>;
  readonly sideData: readonly SideData[];
  readonly tags: Tags;
}

export interface PacketCopy {
  readonly fields: object;
  readonly sideData: readonly SideData[];
}

function pick<T>(owner: T, names: readonly (keyof T)[]): object {
  return Object.fromEntries(names.map((name) => [name, owner[name]]).filter(([, value]) => value !== null)) as object;
}

function asCodec<T>(parameters: CodecParameters, use: (codec: CodecContext) => T): T {
  const codec = new CodecContext();
  codec.allocContext3(null);
  try {
    parameters.toContext(codec);
    return use(codec);
  } finally {
    codec.freeContext();
  }
}

/** `Object.assign` puts them back. */
export function copyParameters(parameters: CodecParameters): object {
  return pick(parameters, PARAMETER_FIELDS);
}

export function copyStream(stream: Stream): StreamCopy {
  const { codecpar } = stream;
  return {
    fields: pick(stream, STREAM_FIELDS),
    parameters: copyParameters(codecpar),
    options: asCodec(codecpar, (codec) =>
      Object.fromEntries(PARAMETER_OPTIONS.map((name) => [name, codec.getOption(name) ?? '0'])),
    ),
    sideData: codecpar.getAllCodedSideData(),
    tags: tagsOf(stream),
  };
}

export function restoreStream(stream: Stream, copy: StreamCopy): void {
  const { codecpar } = Object.assign(stream, copy.fields);
  asCodec(Object.assign(codecpar, copy.parameters), (codec) => {
    for (const [name, value] of Object.entries(copy.options)) codec.setOption(name, value);
    codecpar.fromContext(codec);
  });
  // The way through a codec drops the fields that are not for its kind of track.
  Object.assign(codecpar, copy.parameters);
  for (const { type, data } of copy.sideData) codecpar.addCodedSideData(type, data);
  setTags(stream, copy.tags);
}

export function copyPacket(packet: Packet): PacketCopy {
  const sideData = SIDE_DATA_TYPES.flatMap((type) => {
    const data = packet.getSideData(type);
    return data ? [{ type, data }] : [];
  });
  return { fields: pick(packet, PACKET_FIELDS), sideData };
}

export function restorePacket(packet: Packet, copy: PacketCopy): void {
  Object.assign(packet, copy.fields);
  for (const { type, data } of copy.sideData) packet.addSideData(type, data);
}
