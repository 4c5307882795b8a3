import type { Packet } from 'node-av/lib';

/** The bits of a packet's header that give its sample rate and channels, or nothing if it has no such header. */
const SHAPES: Partial<Record<string, (head: Buffer) => number | undefined>> = {
  aac: (head) => (head.readUInt16BE() >> 4 === 0xfff ? head.readUInt16BE(2) & 0x3dc0 : undefined),
  ac3: (head) => (head.readUInt16BE() === 0x0b77 ? (head[4] & 0xc0) | (head[6] >> 5) : undefined),
  eac3: (head) => (head.readUInt16BE() === 0x0b77 && head[5] >> 3 > 10 ? head[4] & 0xcf : undefined),
  mp2: (head) => (head[0] === 0xff ? (head[1] & 0x18) * 2 + (head[2] & 0x0c) + Number(head[3] >= 0xc0) : undefined),
};
SHAPES.mp3 = SHAPES.mp2;

const HEADER_BYTES = 7;
/** Fewer packets in a row than this are damage. */
const LASTING = 4;

/** Notices where a broadcast's sound changes its sample rate or channels, without decoding it. */
export class SoundWatch {
  hasChanged = false;
  private first?: number;
  private differing = 0;

  constructor(private readonly codec: string) {}

  /** Says whether this packet is the one that proves the first change. */
  see(packet: Packet): boolean {
    const shape = this.hasChanged || packet.size < HEADER_BYTES ? undefined : SHAPES[this.codec]?.(packet.data!);
    if (shape === undefined) return false;
    this.differing = shape === (this.first ??= shape) ? 0 : this.differing + 1;
    return (this.hasChanged = this.differing >= LASTING);
  }
}
