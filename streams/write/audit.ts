// What a codec and a container keep between them is too varied for a table. So the finished output is opened again,
// its first frame and its tracks are compared with what went in, and each difference becomes a warning.
import * as ff from 'node-av/constants';
import { findTag, lastingTags } from '../av/dictionary.js';
import { EXIF, findSideData, orientationOf, ROTATION, SIDE_DATA } from '../av/side-data.js';
import { nameOf } from '../av/tracks.js';
import { type Frame, UNSPECIFIED } from '../frames/frame.js';
import { isMisguessed, statedColour } from '../frames/matrix.js';
import { ratioValue } from '../frames/ratio.js';
import type { Tags, Track } from '../frames/source.js';
import { Span } from '../frames/span.js';
import type { Warn } from '../frames/warnings.js';
import { count } from '../frames/wording.js';
import { Demuxer } from '../read/demuxer.js';
import { readPlays } from '../read/images/animation.js';
import { VideoReader } from '../read/video-reader.js';
import { embeddedBlocks, tellingExifTags } from './embedded.js';
import { isRebuilt } from './tracks/track-plans.js';

const FLAGS = {
  default: ff.AV_DISPOSITION_DEFAULT,
  forced: ff.AV_DISPOSITION_FORCED,
  commentary: ff.AV_DISPOSITION_COMMENT,
  dub: ff.AV_DISPOSITION_DUB,
  original: ff.AV_DISPOSITION_ORIGINAL,
  'hearing impaired': ff.AV_DISPOSITION_HEARING_IMPAIRED,
  'visually impaired': ff.AV_DISPOSITION_VISUAL_IMPAIRED,
  captions: ff.AV_DISPOSITION_CAPTIONS,
  descriptions: ff.AV_DISPOSITION_DESCRIPTIONS,
};

/** The facts that a frame states, by name. */
function factsOf(frame: Frame): Map<string, unknown> {
  const { format, fields, stream } = frame;
  const colour = statedColour(frame);
  const { plays } = stream.source ?? {};
  const stated = (code: number): number | undefined => (code === UNSPECIFIED ? undefined : code);
  const { rotation, mirrored } = orientationOf(findSideData(frame, ROTATION));
  const aspect = ratioValue(stream.pixelAspect);
  const facts = {
    ...Object.fromEntries(SIDE_DATA.map((kind) => [kind.name, findSideData(frame, kind) && true])),
    [EXIF.name]: tellingExifTags(findSideData(frame, EXIF)).join() || undefined,
    'loop count': plays === undefined || plays === 1 ? undefined : String(plays),
    rotation: rotation || mirrored ? `${rotation} ${mirrored}` : undefined,
    'pixel aspect': aspect && aspect !== 1 ? aspect : undefined,
    'order of interlaced fields': fields === 'progressive' ? undefined : fields,
    'full range': format.model === 'yuv' && format.range === 'full' ? true : undefined,
    'colour matrix': format.model === 'yuv' ? stated(colour.matrix) : undefined,
    'colour transfer': stated(colour.transfer),
    'colour primaries': stated(colour.primaries),
  };
  return new Map(Object.entries(facts).filter(([, value]) => value !== undefined));
}

/** WebM rounds a pixel aspect to whole pixels across. Codes are whole numbers, so this cannot confuse them. */
function isSame(a: unknown, b: unknown): boolean {
  return typeof a === 'number' && typeof b === 'number' ? Math.abs(a / b - 1) < 0.01 : a === b;
}

function warnOfLosses(losses: string[], where: string, warn: Warn): void {
  if (losses.length > 0) warn(`not kept in ${where}: ${losses.join('; ')}`);
}

function lostTags(before: Tags, after: Tags, owner: string): string[] {
  const values = Object.values(after);
  const keys = Object.entries(lastingTags(before))
    // MP4 names every track's handler and dates it, whether or not anyone asked.
    .filter(
      ([key, value]) => value && value !== 'und' && key !== 'handler_name' && !(owner && /^creation_time$/i.test(key)),
    )
    .filter(([key, value]) => findTag(after, key) === undefined && !values.includes(value))
    .map(([key]) => key);
  return keys.length > 0 ? [`the tag${keys.length > 1 ? 's' : ''} ${keys.join(', ')}${owner}`] : [];
}

function lostFromTrack(before: Track, after: Track | undefined, hasRivals: boolean): string[] {
  if (!after) return [];
  const owner = ` of ${nameOf(before)}`;
  const flags = Object.entries(FLAGS)
    .filter(([name, flag]) => before.disposition & flag & ~after.disposition && (hasRivals || name !== 'default'))
    .map(([name]) => `the ${name} flag${owner}`);
  return [...lostTags(before.tags, after.tags, owner), ...flags];
}

/** Data that only some frames carry, and that no output keeps. */
export function warnOfLostSideData(frame: Frame, warn: Warn): void {
  for (const kind of SIDE_DATA) {
    if (kind.lost && findSideData(frame, kind))
      warn(`${kind.name} was dropped: it describes the old encoding's pixels`);
  }
}

/** For an output that holds nothing but pictures. */
export function warnOfLostTracks({ stream: { source } }: Frame, where: string, warn: Warn): void {
  if (!source) return;
  const tracks = source.others.filter((track) => !isRebuilt(track, source)).map(nameOf);
  warnOfLosses(
    source.chapters.length > 0 ? [...tracks, count(source.chapters.length, 'chapter')] : tracks,
    where,
    warn,
  );
}

/** For an output that did not look for such tracks, or could not. */
export function warnOfLateTracks({ stream: { source } }: Frame, where: string, warn: Warn): void {
  const tracks = source?.late?.filter((track) => !isRebuilt(track, source)) ?? [];
  warnOfLosses(
    tracks.map((track) => `${nameOf(track)}, which starts late`),
    where,
    warn,
  );
}

async function lostBlocks({ stream }: Frame, output: string): Promise<string[]> {
  const before = stream.path ? await embeddedBlocks(stream.path).catch(() => []) : [];
  const after = before.length > 0 ? await embeddedBlocks(output) : [];
  return before.filter((name) => !after.includes(name));
}

export function auditY4m(first: Frame, warn: Warn): void {
  const held = ['pixel aspect', 'order of interlaced fields', 'full range'];
  // Such pixels are converted to the matrix that players will guess.
  if (isMisguessed(first)) held.push('colour matrix');
  const facts = [...factsOf(first).keys()].filter((name) => !held.includes(name));
  warnOfLostTracks(first, 'Y4M', warn);
  warnOfLosses([...facts, ...lostTags(first.stream.source?.tags ?? {}, {}, '')], 'Y4M', warn);
}

async function readFirstFrame(path: string, name: string): Promise<Frame> {
  const demuxer = await Demuxer.open({ name, url: `file:${path}`, options: { pattern_type: 'none' } });
  try {
    const reader = new VideoReader(demuxer, { span: new Span({}), warn: () => {}, threads: 1 });
    for await (const frame of reader.frames()) {
      const source = { ...frame.stream.source!, plays: await readPlays(path, demuxer.container) };
      return { ...frame, stream: { ...frame.stream, source } };
    }
    throw new Error(`cannot write ${name}: what was encoded cannot be decoded again; try another codec or container`);
  } finally {
    await demuxer.close();
  }
}

export interface Audited {
  /** The file to read, and what to call it and its kind. */
  readonly path: string;
  readonly name: string;
  readonly where: string;
  readonly first: Frame;
  /** The input's other tracks that were written. */
  readonly tracks: readonly Track[];
  /** Whether the pixels were turned, which makes a stated rotation needless. */
  readonly turned: boolean;
  /** Whether the pixels were brought to the limited range. */
  readonly limited: boolean;
}

export async function audit({ path, name, where, first, tracks, turned, limited }: Audited, warn: Warn): Promise<void> {
  const result = await readFirstFrame(path, name);
  const after = factsOf(result);
  const excused = SIDE_DATA.filter(({ lost }) => lost).map((kind) => kind.name);
  if (turned) excused.push('rotation', 'pixel aspect');
  if (limited) excused.push('full range');
  // An encoder may add tags of its own.
  const [sentExif, foundExif] = [first, result].map((frame) => tellingExifTags(findSideData(frame, EXIF)));
  if (sentExif.every((tag) => foundExif.includes(tag))) excused.push(EXIF.name);
  // These were spent on converting the pixels.
  if (result.format.model !== 'yuv' || /^(mjpeg|webp)$/.test(result.stream.source!.video.codec)) {
    excused.push('full range', 'colour matrix');
  }
  const losses = [...factsOf(first)].filter(
    ([fact, value]) => !isSame(value, after.get(fact)) && !excused.includes(fact),
  );

  const [source, written] = [first.stream.source, result.stream.source!];
  const fromTracks = (['audio', 'subtitle'] as const).flatMap((kind) => {
    const [sent, found] = [tracks, written.others].map((all) => all.filter((track) => track.kind === kind));
    return sent.flatMap((track, i) => lostFromTrack(track, found[i], sent.length > 1 || kind === 'subtitle'));
  });
  // MXF and others hold a video track's time code as the file's.
  const timecode = findTag(written.tags, 'timecode');
  const video = { ...written.video, tags: { ...(timecode && { timecode }), ...written.video.tags } };
  const fromSource = source
    ? [
        ...lostTags(source.tags, { ...written.video.tags, ...written.tags }, ''),
        ...lostFromTrack(source.video, video, false),
      ]
    : [];
  const blocks = await lostBlocks(first, path);
  warnOfLosses([...losses.map(([fact]) => fact), ...blocks, ...fromSource, ...fromTracks], where, warn);
}
