// The other tracks reach the output on a path of their own, so that dropping or sharing frames does not touch them.
import * as ff from 'node-av/constants';
import type { Packet } from 'node-av/lib';
import type { PacketReader } from '../frames/source.js';
import { Demuxer, type DemuxerTarget } from './demuxer.js';

/** A subtitle that is still showing at a cut began at most this many seconds before it. */
const LONGEST_SUBTITLE = 30;

/** Opens a file a second time, so that each output reads the other tracks at its own pace. */
export async function rereadPackets(
  target: DemuxerTarget,
  bytes: number,
  videoIndex: number,
  time: number,
): Promise<PacketReader> {
  let demuxer = await Demuxer.open(target);
  if (time > LONGEST_SUBTITLE && !(await demuxer.seek(time - LONGEST_SUBTITLE, bytes))) {
    await demuxer.close();
    demuxer = await Demuxer.open(target);
  }
  // Where the clock can restart, it is mended from all the tracks, and both readers must mend it alike.
  if (!demuxer.hasLooseClock) demuxer.streams[videoIndex].discard = ff.AVDISCARD_ALL;
  return demuxer;
}

/** Some minutes of sound: far more than lies between the reader and any writer. */
const MOST_KEPT_PACKETS = 10_000;

/** For a pipe, a device or an address, which cannot be read twice: keeps the latest packets for one output. */
export class PacketStore implements PacketReader {
  private readonly packets: Packet[] = [];
  private claimed = false;

  /** Takes the packet. */
  add(packet: Packet): void {
    if (this.packets.push(packet) > MOST_KEPT_PACKETS) this.packets.shift()!.free();
  }

  claim(): Promise<PacketReader> {
    if (this.claimed) throw new Error('the sound of a pipe or an address can go to only one output');
    this.claimed = true;
    return Promise.resolve(this);
  }

  read(): Promise<Packet | undefined> {
    return Promise.resolve(this.packets.shift());
  }

  close(): Promise<void> {
    for (const packet of this.packets.splice(0)) packet.free();
    this.claimed = false;
    return Promise.resolve();
  }
}
