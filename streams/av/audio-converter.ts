import * as ff from 'node-av/constants';
import { avChannelLayoutDefault, avChannelLayoutDescribe, avGetSampleFmtName, Codec, CodecContext } from 'node-av/lib';
import { type CodecParameters, type Frame, type Packet, Rational } from 'node-av/lib';
import type { Ratio } from '../frame.js';
import { Decoder, findDecoder } from './decoder.js';
import { encodeFrame } from './encoder.js';
import { Graph } from './graph.js';
import { createParameters, type Track } from './source.js';

/** Transparent for every lossy encoder used here, and within AC-3's limit for 5.1. */
const BITS_PER_CHANNEL = 96_000;
/** Fewer where the sample rate is low, since encoders refuse more than they can spend. */
const MOST_BITS_PER_SAMPLE = 4;

function openEncoder(codec: Codec, input: CodecParameters, channelLayout: CodecContext['channelLayout']): CodecContext {
  const context = new CodecContext();
  context.allocContext3(codec);
  const rates = codec.supportedSamplerates?.toSorted((a, b) => a - b) ?? [input.sampleRate];
  const formats = codec.sampleFormats!;
  context.sampleRate = rates.find((rate) => rate >= input.sampleRate) ?? rates.at(-1)!;
  context.sampleFormat =
    [input.format, ff.AV_SAMPLE_FMT_FLTP, ff.AV_SAMPLE_FMT_FLT, ff.AV_SAMPLE_FMT_S32]
      .map((wanted) => formats.find((format) => format === wanted))
      .find((format) => format !== undefined) ?? formats[0];
  context.channelLayout = channelLayout;
  context.timeBase = new Rational(1, context.sampleRate);
  const perChannel = Math.min(BITS_PER_CHANNEL, context.sampleRate * MOST_BITS_PER_SAMPLE);
  context.bitRate = BigInt(perChannel * channelLayout.nbChannels);
  context.setFlags(ff.AV_CODEC_FLAG_GLOBAL_HEADER);
  if (context.open2Sync(codec) < 0) context.freeContext();
  return context;
}

/** Encodes an audio track anew, with all its channels, for a container that cannot hold it as it is. */
export class AudioConverter {
  readonly parameters: CodecParameters;
  readonly timeBase: Ratio;
  private readonly graph: Graph;

  private constructor(
    private readonly decoder: Decoder,
    private readonly encoder: CodecContext,
    private readonly name: string,
    track: Track,
  ) {
    this.parameters = createParameters((parameters) => parameters.fromContext(encoder));
    this.timeBase = encoder.timeBase;
    const layout = avChannelLayoutDescribe(encoder.channelLayout);
    const filters = [
      // Gaps are filled with silence, so that what follows them stays in step.
      `aresample=${encoder.sampleRate}:async=1`,
      `aformat=sample_fmts=${avGetSampleFmtName(encoder.sampleFormat)}:channel_layouts=${layout}`,
      ...(encoder.frameSize > 0 ? [`asetnsamples=n=${encoder.frameSize}:p=0`] : []),
    ];
    this.graph = new Graph(filters.join(','), track.timeBase);
  }

  /** Gives nothing if the track cannot be decoded, or the encoder cannot take it. */
  static async open(track: Track, name: string, onFault: () => void): Promise<AudioConverter | undefined> {
    const codec = Codec.findEncoderByName(name as ff.FFEncoderCodec);
    const { channels, channelLayout, sampleRate } = track.parameters;
    if (!codec || !findDecoder(track) || !channels || !sampleRate) return undefined;
    // Encoders differ over whether surround speakers are at the side or the back.
    const back = { ...channelLayout, mask: (channelLayout.mask & ~0x600n) | 0x30n };
    const layouts = channelLayout.mask
      ? [channelLayout, ...((channelLayout.mask & 0x630n) === 0x600n ? [back] : [])]
      : [];
    for (const layout of [...layouts, avChannelLayoutDefault(channels)]) {
      const encoder = openEncoder(codec, track.parameters, layout);
      if (encoder.isOpen) return new AudioConverter(await Decoder.open(track, {}, onFault), encoder, name, track);
    }
    return undefined;
  }

  /** No packet flushes. The caller frees all packets. */
  async convert(packet: Packet | undefined): Promise<Packet[]> {
    const frames: Frame[] = [];
    for await (const frame of this.decoder.decode(packet)) frames.push(...(await this.graph.push(frame)));
    if (!packet) frames.push(...(await this.graph.flush()));
    const packets: Packet[] = [];
    for (const frame of frames) {
      packets.push(...(await encodeFrame(this.encoder, frame, this.name).finally(() => frame.free())));
    }
    return packet ? packets : [...packets, ...(await encodeFrame(this.encoder, undefined, this.name))];
  }

  close(): void {
    this.decoder.close();
    this.graph.close();
    this.encoder.freeContext();
  }
}
