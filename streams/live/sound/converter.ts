import * as ff from 'node-av/constants';
import { avChannelLayoutDefault, avChannelLayoutDescribe, avGetSampleFmtName, Codec, Packet } from 'node-av/lib';
import type { CodecContext, Frame } from 'node-av/lib';
import { Decoder } from '../../av/decoder.js';
import { encodeFrame } from '../../av/encode-frame.js';
import { Graph } from '../../av/graph.js';
import { createParameters } from '../../av/tracks.js';
import { type Ratio, ratioValue } from '../../frames/ratio.js';
import type { Track } from '../../frames/source.js';
import { openEncoder } from '../../write/tracks/audio-converter.js';
import type { Piece } from './sound.js';

const MICROSECONDS = { num: 1, den: 1_000_000 };
/** Sound that is off by up to this many seconds is stretched back into step. More is cut or filled at once. */
const MOST_STRETCHED = 0.02;
/** The fastest stretch, as a share of the rate: more than any sound card drifts, and too little to hear. */
const FASTEST_STRETCH = 0.002;
/** Seconds in a packet of PCM, which has no length of its own. */
const PCM_PACKET = 0.02;
/** Seconds of silence to encode, so that one packet in the middle owes nothing to a start or an end. */
const SILENCE_LENGTH = 0.5;

/** The caller frees it. */
export function packetOf({ data, time, duration }: Piece, timeBase: Ratio): Packet {
  const packet = new Packet();
  packet.alloc();
  const [pts, length] = [time, duration].map((seconds) => BigInt(Math.round(seconds / ratioValue(timeBase))));
  return Object.assign(packet, { data, pts, dts: pts, duration: length, isKeyframe: true });
}

/** Describes 16-bit PCM. */
export function pcmTrack(sampleRate: number, channels: number): Track {
  const parameters = createParameters((pcm) => {
    Object.assign(pcm, { codecType: ff.AVMEDIA_TYPE_AUDIO, codecId: ff.AV_CODEC_ID_PCM_S16LE, sampleRate });
    pcm.channelLayout = avChannelLayoutDefault(channels);
  });
  const disposition = ff.AV_DISPOSITION_DEFAULT;
  return { index: 0, kind: 'audio', codec: 'pcm_s16le', parameters, timeBase: MICROSECONDS, disposition, tags: {} };
}

/** Encodes sound anew at a given rate and number of channels, and keeps it with its times. */
export class Converter {
  private readonly graph: Graph;
  private readonly frameSize: number;

  private constructor(
    private readonly decoder: Decoder,
    readonly encoder: CodecContext,
  ) {
    const { sampleRate, sampleFormat, channelLayout } = encoder;
    this.frameSize = encoder.frameSize || Math.round(PCM_PACKET * sampleRate);
    const filters = [
      `aresample=${sampleRate}:async=${Math.ceil(FASTEST_STRETCH * sampleRate)}:min_hard_comp=${MOST_STRETCHED}`,
      `aformat=sample_fmts=${avGetSampleFmtName(sampleFormat)}:channel_layouts=${avChannelLayoutDescribe(channelLayout)}`,
      `asetnsamples=n=${this.frameSize}`,
    ];
    this.graph = new Graph(filters.join(','), MICROSECONDS);
  }

  /** Gives nothing if `from` cannot be decoded, or the encoder cannot take the rate and channels of `like`. */
  static async open(from: Track, encoderName: string, like: Track): Promise<Converter | undefined> {
    const codec = Codec.findEncoderByName(encoderName as ff.FFEncoderCodec);
    const encoder = codec && openEncoder(codec, like.parameters, avChannelLayoutDefault(like.parameters.channels));
    if (!encoder?.isOpen) return undefined;
    // What is damaged leaves a gap, which becomes silence.
    const opening = Decoder.open({ ...from, timeBase: MICROSECONDS }, {}, () => {});
    const decoder = await opening.catch(() => encoder.freeContext());
    return decoder ? new Converter(decoder, encoder) : undefined;
  }

  /** One silent packet. The converter must be from `pcmTrack`, and is spent afterwards. */
  async silence(from: Track): Promise<Piece> {
    const { sampleRate, channels } = from.parameters;
    const data = Buffer.alloc(2 * channels * Math.round(SILENCE_LENGTH * sampleRate));
    const pieces = await this.convert({ data, time: 0, duration: SILENCE_LENGTH });
    return pieces[pieces.length >> 1];
  }

  /** No piece flushes. */
  async convert(piece: Piece | undefined): Promise<Piece[]> {
    const { decoder, graph } = this;
    const frames: Frame[] = [];
    const packet = piece && packetOf(piece, MICROSECONDS);
    try {
      for await (const frame of decoder.decode(packet)) frames.push(...(await graph.push(frame, decoder.speakers)));
    } finally {
      packet?.free();
    }
    if (!piece) frames.push(...(await graph.flush()));
    const pieces: Piece[] = [];
    for (const frame of piece ? frames : [...frames, undefined]) {
      const packets = await encodeFrame(this.encoder, frame, 'the sound encoder').finally(() => frame?.free());
      pieces.push(...packets.map((encoded) => this.pieceOf(encoded)));
    }
    return pieces;
  }

  private pieceOf(packet: Packet): Piece {
    const { sampleRate } = this.encoder;
    const samples = Number(packet.duration) || this.frameSize;
    const piece = { data: packet.data!, time: Number(packet.pts) / sampleRate, duration: samples / sampleRate };
    packet.free();
    return piece;
  }

  close(): void {
    this.decoder.close();
    this.graph.close();
    this.encoder.freeContext();
  }
}
