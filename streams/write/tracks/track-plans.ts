// Decides, for each of the input's other tracks, whether it is copied, converted or dropped.
import { devNull } from 'node:os';
import * as ff from 'node-av/constants';
import { type CodecParameters, FormatContext, type Packet, Rational } from 'node-av/lib';
import { findTag, lastingTags, withDictionary } from '../../av/dictionary.js';
import { createParameters, nameOf } from '../../av/tracks.js';
import type { Ratio } from '../../frames/ratio.js';
import type { Tags, Source, Track } from '../../frames/source.js';
import type { Warn } from '../../frames/warnings.js';
import type { Container } from '../container/containers.js';
import { AudioConverter } from './audio-converter.js';
import { cueConverter, textParameters } from './subtitles.js';

/** A stream of the output. */
export interface StreamPlan {
  readonly parameters: CodecParameters;
  readonly timeBase: Ratio;
  readonly disposition?: ff.AVDisposition;
  readonly tags?: Tags;
  readonly frameRate?: Ratio;
}

export interface TrackPlan extends StreamPlan {
  readonly track: Track;
  readonly audio?: AudioConverter;
  readonly convertCue?: (data: Buffer) => Buffer | undefined;
  /** The one packet of a cover. */
  readonly image?: Packet['data'];
}

/** For more channels than a container's usual encoder takes. */
const MANY_CHANNEL_ENCODERS = ['aac', 'libopus'];

export function muxerOptionsFor({ name }: Container): Record<string, string> {
  return name === 'MTS' || name === 'M2TS' ? { mpegts_m2ts_mode: '1' } : {};
}

/** The binding cannot ask a muxer what it holds, so this starts a file that goes nowhere. */
export async function muxerTakes(container: Container, streams: readonly StreamPlan[]): Promise<boolean> {
  const context = new FormatContext();
  context.allocOutputContext2(null, container.muxer!, `file:${devNull}`);
  try {
    for (const { parameters, timeBase, frameRate } of streams) {
      const stream = context.newStream();
      stream.codecpar = parameters;
      stream.timeBase = Rational.fromObject(timeBase);
      if (frameRate) stream.avgFrameRate = Rational.fromObject(frameRate);
    }
    await context.openOutput();
    return (await withDictionary(muxerOptionsFor(container), (options) => context.writeHeader(options))) >= 0;
  } finally {
    context.freeContext();
  }
}

function copyOf(track: Track): TrackPlan {
  const parameters = createParameters((copy) => track.parameters.copy(copy));
  // A tag belongs to its container, but is all that names a kind of data.
  if (track.kind !== 'data') parameters.codecTag = 0;
  return { track, parameters, timeBase: track.timeBase, disposition: track.disposition, tags: lastingTags(track.tags) };
}

/** Matroska keeps cover art as an attached file. */
function coverAsAttachment(track: Track): TrackPlan {
  const parameters = createParameters((attachment) => {
    attachment.codecType = ff.AVMEDIA_TYPE_ATTACHMENT;
    attachment.codecId = track.parameters.codecId;
    attachment.extradata = track.image!;
  });
  const type = track.codec === 'mjpeg' ? 'jpeg' : track.codec;
  const tags = { filename: `cover.${type.replace('jpeg', 'jpg')}`, mimetype: `image/${type}`, ...track.tags };
  return { track, parameters, timeBase: track.timeBase, tags };
}

/** Tracks that the output makes anew, from the chapters and from the time code's tag. */
export function isRebuilt(track: Track, source: Source): boolean {
  if (track.kind !== 'data') return false;
  if (track.codec === 'tmcd') return findTag(source.video.tags, 'timecode') !== undefined;
  return source.chapters.length > 0 && ['text', 'tx3g'].includes(track.codec);
}

async function planTrack(
  track: Track,
  container: Container,
  video: StreamPlan,
  warn: Warn,
): Promise<TrackPlan | undefined> {
  const copy = copyOf(track);
  const fits = async (plan: StreamPlan, codecs = /./): Promise<boolean> =>
    codecs.test(track.codec) && (await muxerTakes(container, [video, plan]));
  const converted = (codec: string): string => `${nameOf(track)} was converted to ${codec} for ${container.name}`;

  switch (track.kind) {
    case 'attachment':
      return container.muxer === 'matroska' ? copy : undefined;
    case 'cover art':
      if (!track.image || track.parameters.width === 0) return undefined;
      if (container.muxer === 'matroska') return coverAsAttachment(track);
      return container.muxer === 'mp4' && /^(mjpeg|png|bmp)$/.test(track.codec)
        ? { ...copy, image: track.image }
        : undefined;
    case 'data':
      if (container.family === 'transport') return /^(klv|timed_id3|smpte_2038)$/.test(track.codec) ? copy : undefined;
      return container.family === 'mp4' && (await fits(copy, /^gpmd$/)) ? copy : undefined;
    case 'video':
      return container.family !== 'transport' && container.family && (await fits(copy)) ? copy : undefined;
    case 'audio': {
      if (!container.audioEncoder) return undefined;
      if (await fits(copy, container.audioCodecs)) return copy;
      const onFault = (): void => warn(`${nameOf(track)} is damaged; what could not be decoded became silence`);
      const spares = MANY_CHANNEL_ENCODERS.filter((name) => container.audioCodecs?.test(name.replace('lib', '')));
      for (const encoder of [container.audioEncoder, ...spares]) {
        const audio = await AudioConverter.open(track, encoder, onFault);
        if (audio && (await fits(audio))) {
          warn(converted(encoder.replace('lib', '')));
          return { ...copy, parameters: audio.parameters, timeBase: audio.timeBase, audio };
        }
        audio?.close();
      }
      return undefined;
    }
    case 'subtitle': {
      const { textCodec, subtitleCodecs } = container;
      if ((textCodec || subtitleCodecs) && (await fits(copy, subtitleCodecs))) return copy;
      const convertCue = textCodec && cueConverter(track.codec, textCodec);
      if (!convertCue) return undefined;
      warn(`${converted(textCodec)}, which keeps its text and times but not its styling`);
      return { ...copy, parameters: textParameters(textCodec), convertCue };
    }
  }
}

export async function planTracks(
  source: Source,
  container: Container,
  video: StreamPlan,
  warn: Warn,
): Promise<TrackPlan[]> {
  const plans: TrackPlan[] = [];
  for (const track of source.others.filter((other) => !isRebuilt(other, source))) {
    const plan = await planTrack(track, container, video, warn);
    if (!plan) warn(`${nameOf(track)} was dropped: it cannot be written to ${container.name}`);
    else plans.push(plan);
    if (plan && track.kind === 'video') warn(`${nameOf(track)} was copied, not filtered`);
  }
  return plans;
}
