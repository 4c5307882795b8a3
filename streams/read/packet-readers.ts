// The other tracks reach the output on a path of their own, so that dropping or sharing frames does not touch them.
import * as ff from 'node-av/constants';
import type { Packet } from 'node-av/lib';
import type { PacketReader, Track } from '../frames/source.js';
import type { Span } from '../frames/span.js';
import { Demuxer, type DemuxerTarget } from './demuxer.js';
import { isSameTrack, surveyTracks } from './probes/late-tracks.js';

/** A subtitle that is still showing at a cut began at most this many seconds before it. */
const LONGEST_SUBTITLE = 30;

/** How far past the end of a part its last sound may be stored, in seconds. */
const INTERLEAVING = 5;

/** Opens a file again, so that each output reads the other tracks at its own pace. */
export class Rereader {
  /** What `findTracks` found. A track that starts late gets its index from the order in which a demuxer meets it. */
  private tracks: readonly Track[] = [];

  constructor(
    private readonly target: DemuxerTarget,
    private readonly bytes: number,
  ) {}

  private async openAt(time: number): Promise<Demuxer> {
    const demuxer = await Demuxer.open(this.target);
    if (time <= LONGEST_SUBTITLE || (await demuxer.seek(time - LONGEST_SUBTITLE, this.bytes))) return demuxer;
    await demuxer.close();
    return Demuxer.open(this.target);
  }

  /** Every track in the span, even those that start late. */
  async findTracks({ start, end }: Span): Promise<readonly Track[]> {
    const demuxer = await this.openAt(start);
    const survey = surveyTracks(demuxer, this.target, demuxer.origin + end + INTERLEAVING);
    return (this.tracks = await survey.finally(() => demuxer.close()));
  }

  async openPackets(videoIndex: number, time: number): Promise<PacketReader> {
    const demuxer = await this.openAt(time);
    // Where the clock can restart, it is mended from all the tracks, and both readers must mend it alike.
    if (!demuxer.hasLooseClock) demuxer.streams[videoIndex].discard = ff.AVDISCARD_ALL;
    if (this.tracks.length === 0) return demuxer;
    const indices: number[] = [];
    const read = async (): Promise<Packet | undefined> => {
      const packet = await demuxer.read();
      if (!packet) return undefined;
      const { streamIndex: own } = packet;
      if (own < demuxer.probedStreams) return packet;
      const matches = (track: Track): boolean => isSameTrack(track, demuxer.streams[own]);
      packet.streamIndex = indices[own] ??= this.tracks.find(matches)?.index ?? -1;
      return packet;
    };
    return { read, close: () => demuxer.close() };
  }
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
