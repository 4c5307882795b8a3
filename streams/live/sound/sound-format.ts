// Decides how an output holds its sound, and which packets can go into it as they are.
import * as ff from 'node-av/constants';
import { avGetCodecName } from 'node-av/lib';
import { createParameters, nameOf } from '../../av/tracks.js';
import type { Track } from '../../frames/source.js';
import type { Warn } from '../../frames/warnings.js';
import type { Container } from '../../write/container/containers.js';
import { muxerTakes, type StreamPlan } from '../../write/tracks/track-plans.js';
import { Converter, pcmTrack } from './converter.js';
import { pcmSeconds, PLAIN_PCM, type Piece, type Sound } from './sound.js';

/** An output's sound track. It stays the same, whatever the input changes to. */
export interface SoundFormat {
  readonly track: Track;
  readonly encoder: string;
  /** A packet to fill gaps with. */
  readonly silence: Piece;
}

/** The codecs whose packets can be copied: silence from these encoders can stand between them. So can PCM's. */
const ENCODERS: Partial<Record<string, string>> = {
  aac: 'aac',
  mp3: 'libmp3lame',
  mp2: 'mp2',
  ac3: 'ac3',
  eac3: 'eac3',
  opus: 'libopus',
};
/** A stated length that is this close to the codec's usual one, in seconds, has only been rounded. */
const ROUNDING = 0.0015;

async function formatLike(like: Track, encoder: string): Promise<SoundFormat | undefined> {
  const pcm = pcmTrack(like.parameters.sampleRate, like.parameters.channels);
  const converter = await Converter.open(pcm, encoder, like);
  if (!converter) return undefined;
  const parameters = createParameters((encoded) => encoded.fromContext(converter.encoder));
  const silence = await converter.silence(pcm).finally(() => converter.close());
  const codec = avGetCodecName(parameters.codecId)!;
  // The packets' times already allow for the encoder's delay. Opus states it in its header too, and must agree.
  if (codec !== 'opus') parameters.initialPadding = 0;
  const timeBase = { num: 1, den: parameters.sampleRate };
  return { encoder, silence, track: { ...like, codec, parameters, timeBase } };
}

export function canCopy({ codec, parameters: from }: Track, { track }: SoundFormat): boolean {
  const to = track.parameters;
  if (codec !== track.codec || from.sampleRate !== to.sampleRate || from.channels !== to.channels) return false;
  // Surround Opus has a map of its own.
  if (codec !== 'aac') return PLAIN_PCM.test(codec) || (codec in ENCODERS && (codec !== 'opus' || to.channels <= 2));
  // AAC's first two bytes give its profile, rate, channels and length. A broadcast has them on each packet instead.
  const config = from.extradata?.subarray(0, 2);
  return from.profile === ff.AV_PROFILE_AAC_LOW && (!config?.length || config.equals(to.extradata!.subarray(0, 2)));
}

/** A packet that `canCopy`, with its exact length, and without the ADTS header that a broadcast puts on AAC. */
export function copied({ track, data, time, duration }: Sound, { silence }: SoundFormat): Piece {
  if (PLAIN_PCM.test(track.codec)) return { data, time, duration: pcmSeconds(track, data) };
  const isAac = track.codec === 'aac';
  const hasHeader = isAac && data[0] === 0xff && data[1] >> 4 === 0xf;
  const hasChecksum = (data[1] & 1) === 0;
  const isUsual = isAac || duration === 0 || Math.abs(duration - silence.duration) < ROUNDING;
  return {
    data: hasHeader ? data.subarray(hasChecksum ? 9 : 7) : data,
    time,
    duration: isUsual ? silence.duration : duration,
  };
}

/** The input's own codec if it `mayCopy` and the container holds that, else AAC, else the container's usual one. */
export async function chooseFormat(
  input: Track,
  mayCopy: boolean,
  container: Container,
  warn: Warn,
  holds: (plan: StreamPlan) => Promise<boolean> = (plan) => muxerTakes(container, [plan]),
): Promise<SoundFormat | undefined> {
  if (!container.audioEncoder) return undefined;
  const own = mayCopy ? (PLAIN_PCM.test(input.codec) ? input.codec : ENCODERS[input.codec]) : undefined;
  for (const encoder of new Set([own, 'aac', container.audioEncoder])) {
    const format = encoder === undefined ? undefined : await formatLike(input, encoder);
    if (!format || container.audioCodecs?.test(format.track.codec) === false || !(await holds(format.track))) continue;
    const converted = `${nameOf(input)} was converted to ${format.track.codec} for ${container.name}`;
    if (mayCopy && !canCopy(input, format)) warn(converted);
    return format;
  }
  return undefined;
}
