// The binding cannot give a muxer chapters. In MP4 and QuickTime they are a hidden text track that the video track
// points at, so one is added to the finished file. Its samples are those of 3GPP TS 26.245.
import type { Chapter } from '../../../frames/source.js';
import { TIMED_TEXT_STYLE, timedTextSample } from '../../tracks/subtitles.js';
import { box, childrenOf, HEADER, typeOf } from './boxes.js';

const TICKS_PER_SECOND = 1000;
/** Three five-bit letters, `und`, in the upper half of a word. */
const NO_LANGUAGE = 0x55c40000;
const IDENTITY_MATRIX = [0x10000, 0, 0, 0, 0x10000, 0, 0, 0, 0x40000000];

/** QuickTime takes a title to be UTF-8 only if this box follows it. */
function sampleOf({ title }: Chapter): Buffer {
  return Buffer.concat([timedTextSample(title), box('encd', 0x100)]);
}

/** A track has no gaps, so the first chapter starts at zero and each lasts until the next. */
function durationsOf(chapters: readonly Chapter[]): number[] {
  const edges = [0, ...chapters.slice(1).map(({ start }) => start), chapters.at(-1)!.end];
  const ticks = edges.map((seconds) => Math.round(seconds * TICKS_PER_SECOND));
  return chapters.map((_, i) => Math.max(ticks[i + 1] - ticks[i], 1));
}

/** @param offset Where the samples lie in the file, one after another. */
function chapterTrack(chapters: readonly Chapter[], id: number, movieTicksPerSecond: number, offset: number): Buffer {
  const count = chapters.length;
  const durations = durationsOf(chapters);
  const total = durations.reduce((sum, duration) => sum + duration);
  const table = box(
    'stbl',
    box('stsd', 0, 1, box('tx3g', 0, 1, TIMED_TEXT_STYLE)),
    box('stts', 0, count, ...durations.flatMap((duration) => [1, duration])),
    box('stsc', 0, 1, 1, count, 1),
    box('stsz', 0, 0, count, ...chapters.map((chapter) => sampleOf(chapter).length)),
    box('co64', 0, 1, Math.floor(offset / 2 ** 32), offset % 2 ** 32),
  );
  const inThisFile = box('dinf', box('dref', 0, 1, box('url ', 1)));
  const length = Math.round((total * movieTicksPerSecond) / TICKS_PER_SECOND);
  const inMovieButHidden = 2;
  return box(
    'trak',
    box('tkhd', inMovieButHidden, 0, 0, id, 0, length, 0, 0, 0, 0, ...IDENTITY_MATRIX, 0, 0),
    box(
      'mdia',
      box('mdhd', 0, 0, 0, TICKS_PER_SECOND, total, NO_LANGUAGE),
      box('hdlr', 0, 0, 'text', 0, 0, 0, Buffer.alloc(1)),
      box('minf', box('nmhd', 0), inThisFile, table),
    ),
  );
}

function pointingAtChapters(track: Buffer, id: number): Buffer {
  const parts = childrenOf(track);
  const references = parts.find((part) => typeOf(part) === 'tref');
  const others = parts.filter((part) => part !== references);
  return box('trak', ...others, box('tref', ...(references ? childrenOf(references) : []), box('chap', id)));
}

/** @param offset Where the contents of `chapterSamples` lie in the file. */
export function withChapters(movie: Buffer, chapters: readonly Chapter[], offset: number): Buffer {
  const [header, video, ...rest] = childrenOf(movie);
  // The movie header has its time scale after two dates, whose size depends on its version, and ends with a free id.
  const ticksPerSecond = header.readUInt32BE(HEADER + (header[HEADER] === 1 ? 20 : 12));
  const id = header.readUInt32BE(header.length - 4);
  header.writeUInt32BE(id + 1, header.length - 4);
  const tracks = rest.filter((child) => typeOf(child) === 'trak');
  const added = chapterTrack(chapters, id, ticksPerSecond, offset);
  return box(
    'moov',
    header,
    pointingAtChapters(video, id),
    ...tracks,
    added,
    ...rest.filter((c) => !tracks.includes(c)),
  );
}

export function chapterSamples(chapters: readonly Chapter[]): Buffer {
  return box('mdat', ...chapters.map(sampleOf));
}
