// The binding cannot give a muxer chapters. In MP4 and QuickTime they are a hidden text track that the video track
// points at, so one is added to the finished file. The index is at the end, so no other data moves.
// The boxes are those of ISO/IEC 14496-12, and the samples those of 3GPP TS 26.245.
import { appendFile, open, truncate } from 'node:fs/promises';
import type { Chapter } from '../../frames/source.js';
import { TIMED_TEXT_STYLE, timedTextSample } from '../tracks/subtitles.js';

const HEADER = 8;
const TICKS_PER_SECOND = 1000;
/** Three five-bit letters, `und`, in the upper half of a word. */
const NO_LANGUAGE = 0x55c40000;
const IDENTITY_MATRIX = [0x10000, 0, 0, 0, 0x10000, 0, 0, 0, 0x40000000];

/** A number stands for a 32-bit word, and a string for its four letters. */
function box(type: string, ...contents: (Buffer | number | string)[]): Buffer {
  const parts = [0, type, ...contents].map((part) =>
    typeof part === 'number' ? Buffer.from(part.toString(16).padStart(8, '0'), 'hex') : Buffer.from(part),
  );
  const whole = Buffer.concat(parts);
  whole.writeUInt32BE(whole.length);
  return whole;
}

function typeOf(whole: Buffer): string {
  return whole.toString('latin1', 4, HEADER);
}

function childrenOf(parent: Buffer): Buffer[] {
  const children: Buffer[] = [];
  for (let at = HEADER; at < parent.length; at += children.at(-1)!.length) {
    children.push(parent.subarray(at, at + parent.readUInt32BE(at)));
  }
  return children;
}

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

function withChapters(movie: Buffer, chapters: readonly Chapter[], offset: number): Buffer {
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

async function readIndex(path: string): Promise<{ movie: Buffer; position: number }> {
  const file = await open(path);
  try {
    const { size } = await file.stat();
    for (let position = 0; position < size;) {
      const { buffer } = await file.read({ buffer: Buffer.alloc(16), position });
      const length = buffer.readUInt32BE() === 1 ? Number(buffer.readBigUInt64BE(HEADER)) : buffer.readUInt32BE();
      if (typeOf(buffer) === 'moov' && position + length === size) {
        return { movie: (await file.read({ buffer: Buffer.alloc(length), position })).buffer, position };
      }
      position += length || size;
    }
    throw new Error('its index is not at its end, so chapters cannot be added');
  } finally {
    await file.close();
  }
}

export async function addMp4Chapters(path: string, chapters: readonly Chapter[]): Promise<void> {
  const { movie, position } = await readIndex(path);
  const samples = box('mdat', ...chapters.map(sampleOf));
  await truncate(path, position);
  await appendFile(path, Buffer.concat([samples, withChapters(movie, chapters, position + HEADER)]));
}
