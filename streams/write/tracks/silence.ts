import * as ff from 'node-av/constants';
import { avGetCodecName, Codec, CodecContext, type CodecParameters, Option, Rational } from 'node-av/lib';
import { encodeFrame } from '../../av/encode-frame.js';
import { allocateFrame } from '../../av/graph.js';

/** The shortest piece of silence that can stand between a track's own packets. */
export interface Silence {
  readonly data: Buffer;
  readonly samples: number;
}

const QUIET_BYTES: Partial<Record<string, number>> = { pcm_u8: 0x80, pcm_alaw: 0xd5, pcm_mulaw: 0xff };
/** An encoder's first packets hold its priming and its name. */
const SETTLING_FRAMES = 6;

/** The bytes in one sample of all channels, if the sound is plain PCM. */
export function pcmSampleBytes({ codecId, channels }: CodecParameters): number | undefined {
  const codec = avGetCodecName(codecId) ?? '';
  return /^pcm_([suf]\d|[am]u?law)/.test(codec) ? (channels * Number(/\d+/.exec(codec)?.[0] ?? 8)) / 8 : undefined;
}

/** Packets of these codecs depend on nothing but their rate and channels. AAC from a broadcast has headers of its own. */
function isInterchangeable({ codecId, profile, extradataSize }: CodecParameters): boolean {
  if (codecId === ff.AV_CODEC_ID_AAC) return profile === ff.AV_PROFILE_AAC_LOW && extradataSize > 0;
  return [ff.AV_CODEC_ID_AC3, ff.AV_CODEC_ID_MP2, ff.AV_CODEC_ID_MP3].includes(codecId);
}

async function encodeSilence(codec: Codec, parameters: CodecParameters): Promise<Silence | undefined> {
  const context = new CodecContext();
  context.allocContext3(codec);
  const frame = allocateFrame();
  try {
    const { sampleRate, channelLayout, bitRate } = parameters;
    const [format] = codec.sampleFormats!;
    Object.assign(context, { sampleRate, channelLayout, sampleFormat: format, timeBase: new Rational(1, sampleRate) });
    if (codec.id !== ff.AV_CODEC_ID_AAC) context.bitRate = bitRate;
    // An MP3 frame may otherwise lean on the one before it.
    Option.set(context.getNative(), 'reservoir', '0', ff.AV_OPT_SEARCH_CHILDREN);
    if (context.open2Sync(codec) < 0) return undefined;
    Object.assign(frame, { sampleRate, channelLayout: context.channelLayout, format, nbSamples: context.frameSize });
    frame.getBuffer();
    for (const plane of frame.extendedData!) plane.fill(0);
    let data: Buffer | undefined;
    for (let i = 0; i < SETTLING_FRAMES; i++) {
      frame.pts = BigInt(i * context.frameSize);
      for (const packet of await encodeFrame(context, frame, codec.name!)) {
        data = Buffer.from(packet.data!);
        packet.free();
      }
    }
    return data && { data, samples: context.frameSize };
  } finally {
    frame.free();
    context.freeContext();
  }
}

/** Gives nothing for a codec whose silence cannot be made to match. */
export async function silenceFor(parameters: CodecParameters): Promise<Silence | undefined> {
  const bytes = pcmSampleBytes(parameters);
  if (bytes) return { data: Buffer.alloc(bytes, QUIET_BYTES[avGetCodecName(parameters.codecId)!] ?? 0), samples: 1 };
  const codec = isInterchangeable(parameters) && Codec.findEncoder(parameters.codecId);
  return codec ? encodeSilence(codec, parameters) : undefined;
}
