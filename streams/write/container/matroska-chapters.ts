// The binding cannot give a muxer chapters. They are appended to the finished file instead, and listed in its seek
// head, behind which FFmpeg leaves room. The element numbers are those of RFC 9559.
import { appendFile, open } from 'node:fs/promises';
import type { Chapter } from '../../frames/source.js';

const ID = {
  segment: '18538067',
  seekHead: '114d9b74',
  seek: '4dbb',
  seekId: '53ab',
  seekPosition: '53ac',
  void: 'ec',
  chapters: '1043a770',
  edition: '45b9',
  atom: 'b6',
  uid: '73c4',
  start: '91',
  end: '92',
  display: '80',
  title: '85',
  language: '437c',
};

/** Enough for the file's header, the seek head and the room behind it. */
const HEAD_BYTES = 1024;

interface Element {
  readonly id: string;
  /** Offsets of its first byte, its contents, and the byte after it. */
  readonly start: number;
  readonly contents: number;
  readonly end: number;
}

function readElement(bytes: Buffer, start: number): Element {
  // A number's first byte has one leading zero for each byte that follows it.
  const lengthAt = (offset: number): number => Math.clz32(bytes[offset]) - 23;
  const sizeAt = start + lengthAt(start);
  const contents = sizeAt + lengthAt(sizeAt);
  let size = bytes[sizeAt] & (0xff >> lengthAt(sizeAt));
  for (let at = sizeAt + 1; at < contents; at++) size = size * 256 + bytes[at];
  return { id: bytes.toString('hex', start, sizeAt), start, contents, end: contents + size };
}

function unsigned(value: number, length = 8): Buffer {
  return Buffer.from(
    BigInt(Math.round(value))
      .toString(16)
      .padStart(length * 2, '0'),
    'hex',
  );
}

function sizeField(size: number, length: number): Buffer {
  const field = unsigned(size, length);
  field[0] |= 0x100 >> length;
  return field;
}

function element(id: string, ...contents: Buffer[]): Buffer {
  const body = Buffer.concat(contents);
  return Buffer.concat([Buffer.from(id, 'hex'), sizeField(body.length, body.length < 127 ? 1 : 4), body]);
}

function chapterAtom({ start, end, title }: Chapter, index: number): Buffer {
  const display = element(ID.display, element(ID.title, Buffer.from(title)), element(ID.language, Buffer.from('und')));
  return element(
    ID.atom,
    element(ID.uid, unsigned(index + 1)),
    element(ID.start, unsigned(start * 1e9)),
    element(ID.end, unsigned(Math.max(start, end) * 1e9)),
    ...(title ? [display] : []),
  );
}

/** Rewrites the seek head in `head` with one more entry. Its checksum, which is optional, is left out. */
function listChapters(head: Buffer, segment: Element, position: number): void {
  const seekHead = readElement(head, segment.contents);
  const room = readElement(head, seekHead.end);
  const entries: Buffer[] = [];
  for (let at = seekHead.contents; at < seekHead.end; at = readElement(head, at).end) {
    const { id, start, end } = readElement(head, at);
    if (id === ID.seek) entries.push(head.subarray(start, end));
  }
  const target = element(ID.seekId, Buffer.from(ID.chapters, 'hex'));
  const updated = element(
    ID.seekHead,
    ...entries,
    element(ID.seek, target, element(ID.seekPosition, unsigned(position))),
  );
  const spare = room.end - seekHead.start - updated.length - 3;
  if (seekHead.id !== ID.seekHead || room.id !== ID.void || spare < 0) throw new Error('it has no room for chapters');
  Buffer.concat([updated, Buffer.from(ID.void, 'hex'), sizeField(spare, 2), Buffer.alloc(spare)]).copy(
    head,
    seekHead.start,
  );
}

export async function addMatroskaChapters(path: string, chapters: readonly Chapter[]): Promise<void> {
  const added = element(ID.chapters, element(ID.edition, ...chapters.map(chapterAtom)));
  const file = await open(path, 'r+');
  try {
    const { size } = await file.stat();
    const { buffer: head, bytesRead } = await file.read({ buffer: Buffer.alloc(HEAD_BYTES), position: 0 });
    const segment = readElement(head, readElement(head, 0).end);
    const sizeAt = segment.start + ID.segment.length / 2;
    listChapters(head, segment, size - segment.contents);
    sizeField(size + added.length - segment.contents, segment.contents - sizeAt).copy(head, sizeAt);
    await file.write(head, 0, bytesRead, 0);
    await appendFile(path, added);
  } finally {
    await file.close();
  }
}
