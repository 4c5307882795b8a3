// A segment is an encoder's packets just as they came, since every container rounds, shifts or guesses some times.
// The file holds the packets, a summary in JSON, and that summary's length in four bytes. Numbers are big-endian.
import { type FileHandle, open } from 'node:fs/promises';
import * as ff from 'node-av/constants';
import { Packet } from 'node-av/lib';

const VERSION = 1;
/** Three times of eight bytes (shown, decoded, duration), then the flags and two lengths, of four bytes each. */
const HEADER_BYTES = 36;
/** VP9 keeps its alpha beside each packet. */
const ALPHA = ff.AV_PKT_DATA_MATROSKA_BLOCKADDITIONAL;
/** Small packets are read many at a time. */
const READ_BYTES = 1 << 20;
const NOTHING = Buffer.alloc(0);

/** Times are in seconds from the start of the input. */
export interface SegmentSummary {
  /** The length of the packets. */
  bytes: number;
  frames: number;
  /** The times of its first and last frames, and of the frames that it saw on either side of those. */
  before?: number;
  first?: number;
  last?: number;
  after?: number;
  lastDuration: number;
  /** Whether the input has no frame after its last. */
  endsInput: boolean;
  /** The earliest and latest times of its packets, on the encoder's clock. */
  ticks: [number, number];
  /** Identifies what a decoder is told before the first packet. */
  setUp: string;
  warnings: string[];
}

export function packPacket(packet: Packet): Buffer {
  const [data, alpha] = [packet.data ?? NOTHING, packet.getSideData(ALPHA) ?? NOTHING];
  const header = Buffer.alloc(HEADER_BYTES);
  [packet.pts, packet.dts, packet.duration].forEach((time, i) => header.writeBigInt64BE(time, 8 * i));
  [packet.flags, data.length, alpha.length].forEach((value, i) => header.writeUInt32BE(value, 24 + 4 * i));
  return Buffer.concat([header, data, alpha]);
}

export function packSummary(summary: SegmentSummary): Buffer {
  const text = Buffer.from(JSON.stringify({ version: VERSION, ...summary }));
  const length = Buffer.alloc(4);
  length.writeUInt32BE(text.length);
  return Buffer.concat([text, length]);
}

async function readAt(file: FileHandle, position: number, length: number, end: number): Promise<Buffer> {
  if (position >= 0 && position + length <= end) {
    const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(length), 0, length, position);
    if (bytesRead === length) return buffer;
  }
  throw new Error('a saved segment is damaged');
}

/** Gives nothing for a segment that is absent, cut short, or of another version. */
export async function readSummary(path: string): Promise<SegmentSummary | undefined> {
  let file: FileHandle | undefined;
  try {
    file = await open(path);
    const { size } = await file.stat();
    const length = (await readAt(file, size - 4, 4, size)).readUInt32BE();
    const start = size - 4 - length;
    const text = (await readAt(file, start, length, size)).toString();
    const summary = JSON.parse(text) as SegmentSummary & { version: number };
    return summary.version === VERSION && summary.bytes === start ? summary : undefined;
  } catch {
    return undefined;
  } finally {
    await file?.close();
  }
}

/** The caller frees each packet. */
export async function* readPackets(path: string, { bytes }: SegmentSummary): AsyncGenerator<Packet> {
  const file = await open(path);
  let position = 0;
  let ahead: Buffer = NOTHING;
  async function take(length: number): Promise<Buffer> {
    if (ahead.length < length) {
      ahead = await readAt(file, position, Math.max(length, Math.min(READ_BYTES, bytes - position)), bytes);
    }
    const taken = ahead.subarray(0, length);
    ahead = ahead.subarray(length);
    position += length;
    return taken;
  }

  try {
    while (position < bytes) {
      const header = await take(HEADER_BYTES);
      const [pts, dts, duration] = [0, 8, 16].map((offset) => header.readBigInt64BE(offset));
      const [flags, size, alphaSize] = [24, 28, 32].map((offset) => header.readUInt32BE(offset));
      const body = await take(size + alphaSize);
      const packet = new Packet();
      packet.alloc();
      Object.assign(packet, { data: body.subarray(0, size), pts, dts, duration, flags });
      if (alphaSize > 0) packet.addSideData(ALPHA, body.subarray(size));
      yield packet;
    }
  } finally {
    await file.close();
  }
}
