// What each protocol carries, and how a stream's picture is encoded.
import { UsageError } from '../../../kernels/options/errors.js';
import type { AvOptions } from '../../av/dictionary.js';
import type { Frame } from '../../frames/frame.js';
import { ratioValue } from '../../frames/ratio.js';
import type { Container } from '../../write/container/containers.js';
import { checkEncoderOptions, findVideoEncoder } from '../../write/video/encoder-settings.js';
import type { EncodeOptions } from '../../write/writer.js';
import { inRealTime } from './encoding.js';
import type { Destination } from './sender-messages.js';
import type { OutputOptions, StreamTarget } from './targets.js';

interface Carrier {
  readonly muxer: string;
  readonly audioCodecs: RegExp;
  readonly options: AvOptions;
}

const TRANSPORT: Carrier = {
  muxer: 'mpegts',
  audioCodecs: /^(aac|mp[23]|e?ac3|opus)$/,
  // Each packet of sound goes out at once, and is not gathered with the next ones.
  options: { pes_payload_size: 0, flush_packets: 1 },
};
const CARRIERS: Record<StreamTarget['protocol'], Carrier> = {
  rtmp: { muxer: 'flv', audioCodecs: /^aac$/, options: { flvflags: 'no_duration_filesize', flush_packets: 1 } },
  rtsp: { muxer: 'rtsp', audioCodecs: /^(aac|opus|pcm_alaw|pcm_mulaw)$/, options: { rtsp_transport: 'tcp' } },
  srt: TRANSPORT,
  udp: TRANSPORT,
};

/** Seven packets of MPEG-TS, as receivers expect. FFmpeg would fill each datagram, and so split one. */
const DATAGRAM_BYTES = 1316;
const STREAM_CODECS = /^(libx26[45]$|h264_|hevc_)/;
/** 2.8 Mb/s for 720p at 30 frames a second, and 6.2 for 1080p: what the streaming services suggest. */
const BITS_PER_PIXEL = 0.1;
const LEAST_DEFAULT_BIT_RATE = 300_000;
/** The longest that a receiver waits to join, and the services' rule. */
const KEY_SECONDS = 2;

export function containerOf({ protocol }: StreamTarget): Container {
  const { muxer, audioCodecs } = CARRIERS[protocol];
  const name = protocol.toUpperCase();
  return { name, muxer, audioCodecs, audioEncoder: 'aac', video: { usual: 'libx264' }, clock: 'free' };
}

export function destinationOf({ protocol, url }: StreamTarget): Destination {
  const { muxer, options } = CARRIERS[protocol];
  const size = protocol === 'udp' && !/[?&]pkt_size=/.test(url) && `pkt_size=${DATAGRAM_BYTES}`;
  return { muxer, options, url: size ? `${url}${url.includes('?') ? '&' : '?'}${size}` : url };
}

/** A stream shares the codec and its options with a recording if it can carry that codec. The crf is the recording's. */
export function streamEncoding(options: OutputOptions, hasRecording: boolean): OutputOptions {
  const codec = findVideoEncoder(options.codec ?? 'libx264');
  const isShared = STREAM_CODECS.test(codec.name!);
  if (!isShared && !hasRecording) throw new UsageError(`a stream cannot carry ${codec.name}; use H.264 or HEVC`);
  const own = { ...options, crf: undefined, ...(!isShared && { encoderOptions: {} }) };
  if (isShared) checkEncoderOptions(codec, own);
  return inRealTime(isShared ? codec.name! : 'libx264', own);
}

/** Adds what depends on the picture. */
export function withRate(options: OutputOptions, { format, stream }: Frame): EncodeOptions {
  const rate = ratioValue(stream.frameRate);
  const usual = Math.max(BITS_PER_PIXEL * format.width * format.height * rate, LEAST_DEFAULT_BIT_RATE);
  const b = Math.round(options.bitRate ?? usual);
  const control = { b, maxrate: b, bufsize: b, g: Math.ceil(KEY_SECONDS * rate), bf: 0 };
  return { ...options, encoderOptions: { ...control, ...options.encoderOptions } };
}
