import * as ff from 'node-av/constants';
import { avChannelLayoutDefault, avChannelLayoutDescribe, avGetSampleFmtName, Codec, CodecContext } from 'node-av/lib';
import { type CodecParameters, type Frame, type Packet, Rational } from 'node-av/lib';
import { Decoder } from '../../av/decoder.js';
import { encodeFrame } from '../../av/encode-frame.js';
import { Graph } from '../../av/graph.js';
import { createParameters } from '../../av/tracks.js';
import { type Ratio, ratioValue } from '../../frames/ratio.js';
import type { Track } from '../../frames/source.js';

type ChannelLayout = CodecContext['channelLayout'];

/** Transparent for every lossy encoder used here, and within AC-3's limit for 5.1. */
const BITS_PER_CHANNEL = 96_000;
/** Fewer where the sample rate is low, since encoders refuse more than they can spend. */
const MOST_BITS_PER_SAMPLE = 4;
/** Sound whose times are off by less than this, in seconds, is played straight through. */
export const LONGEST_JITTER = 0.05;

export function openEncoder(codec: Codec, input: CodecParameters, channelLayout: ChannelLayout): CodecContext {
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

const SIDE_PAIR = 0x600n;
const BACK_PAIR = 0x30n;

/** Encoders differ over whether surround speakers are at the side or the back. Only the native order has a mask. */
function layoutsToTry(own: ChannelLayout): ChannelLayout[] {
  const usual = avChannelLayoutDefault(own.nbChannels);
  if (own.order !== ff.AV_CHANNEL_ORDER_NATIVE) return [usual];
  const hasOnlySides = (own.mask & (SIDE_PAIR | BACK_PAIR)) === SIDE_PAIR;
  return [own, ...(hasOnlySides ? [{ ...own, mask: own.mask ^ SIDE_PAIR ^ BACK_PAIR }] : []), usual];
}

/** Encodes an audio track anew, with all its channels, for a container that cannot hold it as it is. */
export class AudioConverter {
  readonly parameters: CodecParameters;
  readonly timeBase: Ratio;
  private readonly speakers: string;
  private readonly resampler: Graph;
  private framer?: Graph;
  /** Where set, the sound is padded or cut to begin at this time, in seconds. */
  start?: number;

  private constructor(
    private readonly decoder: Decoder,
    private readonly encoder: CodecContext,
    private readonly name: string,
    private readonly track: Track,
  ) {
    this.parameters = createParameters((parameters) => parameters.fromContext(encoder));
    this.timeBase = encoder.timeBase;
    const layout = avChannelLayoutDescribe(encoder.channelLayout);
    const format = `sample_fmts=${avGetSampleFmtName(encoder.sampleFormat)}:channel_layouts=${layout}`;
    this.speakers = layout!;
    this.resampler = new Graph(`aresample=${encoder.sampleRate},aformat=${format}`, track.timeBase);
  }

  /**
   * Cuts the encoder's frames, and fills gaps with silence so that what follows them stays in step. It is apart from
   * the resampler, which starts anew when a broadcast changes its channels.
   *
   * @param start The first packet's time, in the track's ticks.
   */
  private createFramer(start: bigint): Graph {
    const { sampleRate, frameSize } = this.encoder;
    const firstSample = Math.round((this.start ?? Number(start) * ratioValue(this.track.timeBase)) * sampleRate);
    const filler = `aresample=async=1:min_hard_comp=${LONGEST_JITTER}:first_pts=${firstSample}`;
    return new Graph(frameSize > 0 ? `${filler},asetnsamples=n=${frameSize}:p=0` : filler, this.timeBase);
  }

  /** Gives nothing if the track cannot be decoded, or the encoder cannot take it. */
  static async open(track: Track, name: string, onFault: () => void): Promise<AudioConverter | undefined> {
    const codec = Codec.findEncoderByName(name as ff.FFEncoderCodec);
    const { channels, channelLayout, sampleRate } = track.parameters;
    if (!codec || !channels || !sampleRate) return undefined;
    for (const layout of layoutsToTry(channelLayout)) {
      const encoder = openEncoder(codec, track.parameters, layout);
      if (!encoder.isOpen) continue;
      const decoder = await Decoder.open(track, {}, onFault).catch(() => encoder.freeContext());
      return decoder ? new AudioConverter(decoder, encoder, name, track) : undefined;
    }
    return undefined;
  }

  /** No packet flushes. The caller frees all packets. */
  async convert(packet: Packet | undefined): Promise<Packet[]> {
    const framer = (this.framer ??= this.createFramer(packet?.pts ?? 0n));
    const frames: Frame[] = [];
    const cut = async (resampled: Frame[]): Promise<void> => {
      for (const frame of resampled) frames.push(...(await framer.push(frame, this.speakers)));
    };
    for await (const frame of this.decoder.decode(packet))
      await cut(await this.resampler.push(frame, this.decoder.speakers));
    if (!packet) {
      await cut(await this.resampler.flush());
      frames.push(...(await framer.flush()));
    }
    const packets: Packet[] = [];
    for (const frame of frames) {
      packets.push(...(await encodeFrame(this.encoder, frame, this.name).finally(() => frame.free())));
    }
    return packet ? packets : [...packets, ...(await encodeFrame(this.encoder, undefined, this.name))];
  }

  close(): void {
    this.decoder.close();
    this.resampler.close();
    this.framer?.close();
    this.encoder.freeContext();
  }
}
