// Decides, for each of the input's other tracks, whether it is copied, converted or dropped.
import { devNull } from 'node:os';
import * as ff from 'node-av/constants';
import { type CodecParameters, FormatContext, type Packet, Rational } from 'node-av/lib';
import { findTag, withDictionary } from '../../av/dictionary.js';
import { createParameters, nameOf } from '../../av/tracks.js';
import type { Ratio } from '../../frames/ratio.js';
import type { Tags, Source, Track } from '../../frames/source.js';
import type { Warn } from '../../frames/warnings.js';
import type { Container } from '../container/containers.js';
import type { Timeline } from '../container/timeline.js';
import { AudioConverter } from './audio-converter.js';
import { silenceFor } from './silence.js';
import { SoundAligner } from './sound-aligner.js';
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
  readonly aligner?: SoundAligner;
  /** Whether the output describes its sound once, at the start. */
  readonly mindsChanges?: boolean;
  readonly convertCue?: (data: Buffer) => Buffer | undefined;
  /** The one packet of a cover. */
  readonly image?: Packet['data'];
}

/** What the tracks are planned for. */
interface Destination {
  readonly container: Container;
  readonly video: StreamPlan;
  readonly timeline: Timeline;
  readonly warn: Warn;
}

/** Sound that starts within this many seconds of its place is in step. */
const UNNOTICED = 0.025;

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
    await context.closeOutput();
    context.freeContext();
  }
}

function copyOf(track: Track): TrackPlan {
  const parameters = createParameters((copy) => track.parameters.copy(copy));
  // A tag belongs to its container, but is all that names a kind of data.
  if (track.kind !== 'data') parameters.codecTag = 0;
  return { track, parameters, timeBase: track.timeBase, disposition: track.disposition, tags: track.tags };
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

/** Tracks that the output makes anew, from the chapters and the time code's tag, or that only index the old encoding. */
export function isRebuilt(track: Track, source: Source): boolean {
  if (track.kind !== 'data') return false;
  if (track.codec === 'dvd_nav_packet') return true;
  if (track.codec === 'tmcd') return findTag(source.video.tags, 'timecode') !== undefined;
  return source.chapters.length > 0 && ['text', 'tx3g'].includes(track.codec);
}

async function takes({ container, video }: Destination, plan: TrackPlan, codecs = /./): Promise<boolean> {
  return codecs.test(plan.track.codec) && (await muxerTakes(container, [video, plan]));
}

function isMp4({ container, tags }: Source): boolean {
  return container.startsWith('mov') && !/^qt/.test(tags.major_brand ?? 'qt');
}

/** The encoders to try, best first. Uncompressed sound stays so where it can. */
function encodersFor({ codec, parameters }: Track, { audioEncoder, audioCodecs }: Container): string[] {
  const pcm = parameters.format === ff.AV_SAMPLE_FMT_S16 ? 'pcm_s16le' : 'pcm_s24le';
  const others = [...(codec.startsWith('pcm_') ? [pcm] : []), ...MANY_CHANNEL_ENCODERS];
  const allowed = others.filter((name) => audioCodecs?.test(name.replace('lib', '')));
  return allowed.toSpliced(allowed[0] === pcm ? 1 : 0, 0, audioEncoder!);
}

/** Gives nothing if the sound must be moved and its codec has no silence to do that with. */
async function aligned(plan: TrackPlan, { container, timeline, warn }: Destination): Promise<TrackPlan | undefined> {
  if (!container.hasNoOffsets) return plan;
  const { track, parameters, timeBase } = plan;
  const { sampleRate } = parameters;
  const silence = await silenceFor(parameters);
  const start = timeline.soundStart - timeline.shift;
  if (!silence) {
    if (plan.audio) plan.audio.start = start;
    return plan.audio || (track.start ?? 0) - timeline.soundStart < UNNOTICED ? plan : undefined;
  }
  const aligner = new SoundAligner({ name: nameOf(track), timeBase, sampleRate }, silence, start, warn);
  return { ...plan, aligner, timeBase: { num: 1, den: sampleRate } };
}

async function planSound(track: Track, source: Source, destination: Destination): Promise<TrackPlan | undefined> {
  const { container, warn } = destination;
  if (!container.audioEncoder) return undefined;
  const isBroadcast = container.family === 'transport' || container.muxer === 'vob';
  const copy = { ...copyOf(track), mindsChanges: !isBroadcast };
  // Outside a broadcast, AAC loses the headers that tell of a change.
  const wouldBreak = track.varies && track.codec === 'aac' && !isBroadcast;
  const isOwn = container.keepsOwnSound && container.muxer === 'mp4' && isMp4(source);
  const fits = !wouldBreak && (await takes(destination, copy, isOwn ? undefined : container.audioCodecs));
  const copied = fits && (await aligned(copy, destination));
  if (copied) return copied;

  const onFault = (): void => warn(`${nameOf(track)} is damaged; what could not be decoded became silence`);
  for (const encoder of encodersFor(track, container)) {
    const audio = await AudioConverter.open(track, encoder, onFault);
    const plan = audio && {
      ...copy,
      parameters: audio.parameters,
      timeBase: audio.timeBase,
      audio,
      mindsChanges: true,
    };
    if (plan && (await takes(destination, plan))) {
      warn(`${nameOf(track)} was converted to ${encoder.replace('lib', '')} for ${container.name}`);
      return aligned(plan, destination);
    }
    audio?.close();
  }
  return undefined;
}

async function planTrack(track: Track, source: Source, destination: Destination): Promise<TrackPlan | undefined> {
  const { container, warn } = destination;
  const copy = copyOf(track);
  const fits = (codecs?: RegExp): Promise<boolean> => takes(destination, copy, codecs);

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
      return container.family === 'mp4' && (await fits(/^gpmd$/)) ? copy : undefined;
    case 'video':
      return container.family !== 'transport' && container.family && (await fits()) ? copy : undefined;
    case 'audio':
      return planSound(track, source, destination);
    case 'subtitle': {
      const { textCodec, subtitleCodecs } = container;
      if ((textCodec || subtitleCodecs) && (await fits(subtitleCodecs))) return copy;
      const convertCue = textCodec && cueConverter(track.codec, textCodec);
      if (!convertCue) return undefined;
      warn(
        `${nameOf(track)} was converted to ${textCodec} for ${container.name}, which keeps its text and times but not its styling`,
      );
      return { ...copy, parameters: textParameters(textCodec), convertCue };
    }
  }
}

export async function planTracks(source: Source, destination: Destination): Promise<TrackPlan[]> {
  const { container, warn } = destination;
  const others = (container.audioEncoder && (await source.findOthers?.())) || source.others;
  const plans: TrackPlan[] = [];
  for (const track of others.filter((other) => !isRebuilt(other, source))) {
    const plan = await planTrack(track, source, destination);
    if (!plan) warn(`${nameOf(track)} was dropped: it cannot be written to ${container.name}`);
    else plans.push(plan);
    if (plan && track.kind === 'video') warn(`${nameOf(track)} was copied, not filtered`);
  }
  return plans;
}
