// Completes the index that FFmpeg left at the end of a file, and moves it to the front, so that the file can play while
// it downloads. FFmpeg's own move would come before the additions, and they would need a second one.
import { type FileHandle, open } from 'node:fs/promises';
import type { Chapter, Tags } from '../../../frames/source.js';
import { box, HEADER, mapSampleTables, typeOf } from './boxes.js';
import { chapterSamples, withChapters } from './chapters.js';
import { withOlderPcmLabels } from './pcm.js';
import { withTags } from './tags.js';

export interface Additions {
  readonly muxer: string;
  readonly tags: Tags;
  readonly chapters: readonly Chapter[];
  /** Whether the input's own sound had the `ipcm` label. */
  readonly keepsIpcm: boolean;
}

const MOVE_BYTES = 4 << 20;
/** A table of offsets has a version and a count before them. */
const OFFSETS_START = HEADER + 8;

async function readAt(file: FileHandle, position: number, length: number): Promise<Buffer> {
  return (await file.read({ buffer: Buffer.alloc(length), position })).buffer;
}

/** A full disk can take part of a write before it refuses the rest. */
async function writeAt(file: FileHandle, position: number, bytes: Buffer): Promise<void> {
  for (let done = 0; done < bytes.length;) {
    done += (await file.write(bytes, done, bytes.length - done, position + done)).bytesWritten;
  }
}

/** `start` and `end` enclose all that lies between the file's type box and its index. */
async function readIndex(file: FileHandle): Promise<{ movie: Buffer; start: number; end: number }> {
  const { size } = await file.stat();
  const start = (await readAt(file, 0, 4)).readUInt32BE();
  for (let end = start; end < size;) {
    const head = await readAt(file, end, 16);
    const length = head.readUInt32BE() === 1 ? Number(head.readBigUInt64BE(HEADER)) : head.readUInt32BE();
    if (typeOf(head) === 'moov' && end + length === size) return { movie: await readAt(file, end, length), start, end };
    end += length || size;
  }
  throw new Error('its index is not at its end, so it cannot be completed');
}

function withOffsetsMoved(movie: Buffer, by: number, widen: boolean): Buffer {
  return mapSampleTables(movie, (table) => {
    const wasWide = typeOf(table) === 'co64';
    if (!wasWide && typeOf(table) !== 'stco') return table;
    const isWide = wasWide || widen;
    const count = table.readUInt32BE(OFFSETS_START - 4);
    const offsets = Buffer.alloc(count * (isWide ? 8 : 4));
    for (let i = 0; i < count; i++) {
      const old = wasWide
        ? Number(table.readBigUInt64BE(OFFSETS_START + 8 * i))
        : table.readUInt32BE(OFFSETS_START + 4 * i);
      if (isWide) offsets.writeBigUInt64BE(BigInt(old + by), 8 * i);
      else offsets.writeUInt32BE(old + by, 4 * i);
    }
    return box(isWide ? 'co64' : 'stco', 0, count, offsets);
  });
}

/** The index as it must be once it stands before data that now ends at `end`. Widening can at most double it. */
export function indexInFront(movie: Buffer, end: number): Buffer {
  const widen = end + 2 * movie.length >= 2 ** 32;
  return withOffsetsMoved(movie, withOffsetsMoved(movie, 0, widen).length, widen);
}

async function moveUp(file: FileHandle, start: number, end: number, by: number): Promise<void> {
  const buffer = Buffer.alloc(Math.min(MOVE_BYTES, end - start));
  for (let top = end; top > start; top -= buffer.length) {
    const position = Math.max(top - buffer.length, start);
    await file.read(buffer, 0, top - position, position);
    await writeAt(file, position + by, buffer.subarray(0, top - position));
  }
}

export async function finishMp4(path: string, { muxer, tags, chapters, keepsIpcm }: Additions): Promise<void> {
  const file = await open(path, 'r+');
  try {
    const { start, ...found } = await readIndex(file);
    let { movie, end } = found;
    movie = withTags(keepsIpcm ? movie : withOlderPcmLabels(movie), tags, muxer);
    if (chapters.length > 0) {
      const samples = chapterSamples(chapters);
      await writeAt(file, end, samples);
      movie = withChapters(movie, chapters, end + HEADER);
      end += samples.length;
    }
    const index = indexInFront(movie, end);
    await moveUp(file, start, end, index.length);
    await writeAt(file, start, index);
    await file.truncate(end + index.length);
  } finally {
    await file.close();
  }
}
