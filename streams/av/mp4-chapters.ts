// The binding cannot give a muxer chapters. In MP4 they are a text track, which the muxer can write, that the video
// track points at, which is added here once the file is whole. The index is at the end, so nothing else moves.
import { appendFile, open } from 'node:fs/promises';
import type { Chapter } from './chapters.js';
import { textParameters, timedTextSample } from './subtitles.js';
import type { StreamPlan } from './track-plans.js';

const HEADER = 8;
const TICKS_PER_SECOND = 1000;

export function chapterTrack(): StreamPlan {
  const parameters = textParameters('mov_text');
  parameters.codecTag = 'text';
  return { parameters, timeBase: { num: 1, den: TICKS_PER_SECOND } };
}

/** QuickTime takes a title to be UTF-8 only if this box follows it. */
const UTF8_NOTE = box('encd', Buffer.from([0, 0, 1, 0]));

/** A track has no gaps, so the first chapter starts at zero and each lasts until the next. */
export function chapterSamples(chapters: readonly Chapter[]): { data: Buffer; time: bigint; duration: bigint }[] {
  const ticks = (seconds: number): bigint => BigInt(Math.round(seconds * TICKS_PER_SECOND));
  return chapters.map(({ start, end, title }, i) => {
    const time = i === 0 ? 0n : ticks(start);
    const duration = ticks(chapters.at(i + 1)?.start ?? end) - time;
    return { data: Buffer.concat([timedTextSample(title), UTF8_NOTE]), time, duration: duration > 0n ? duration : 1n };
  });
}

function box(type: string, ...contents: Buffer[]): Buffer {
  const whole = Buffer.concat([Buffer.alloc(4), Buffer.from(type), ...contents]);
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

function linked(movie: Buffer, chapterIndex: number): Buffer {
  const children = childrenOf(movie);
  const tracks = children.filter((child) => typeOf(child) === 'trak');
  const [header] = childrenOf(tracks[chapterIndex]);
  // The track header has a version, flags whose lowest bit shows the track, two times, and the track's number.
  header[HEADER + 3] &= ~1;
  const numberAt = HEADER + (header[HEADER] === 1 ? 20 : 12);
  const link = box('chap', header.subarray(numberAt, numberAt + 4));

  const parts = childrenOf(tracks[0]);
  const references = parts.find((part) => typeOf(part) === 'tref');
  const others = parts.filter((part) => part !== references);
  const video = box('trak', ...others, box('tref', ...(references ? childrenOf(references) : []), link));
  return box('moov', ...children.map((child) => (child === tracks[0] ? video : child)));
}

/** Makes the track at `chapterIndex` the chapters of the first track. */
export async function linkChapterTrack(path: string, chapterIndex: number): Promise<void> {
  const file = await open(path, 'r+');
  try {
    const { size } = await file.stat();
    let position = 0;
    for (;;) {
      if (position >= size) throw new Error('its index is missing');
      const { buffer } = await file.read({ buffer: Buffer.alloc(16), position });
      if (typeOf(buffer) === 'moov') break;
      position += buffer.readUInt32BE() === 1 ? Number(buffer.readBigUInt64BE(HEADER)) : buffer.readUInt32BE() || size;
    }
    const { buffer: movie } = await file.read({ buffer: Buffer.alloc(size - position), position });
    await file.truncate(position);
    await appendFile(path, linked(movie, chapterIndex));
  } finally {
    await file.close();
  }
}
