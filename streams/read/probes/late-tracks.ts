// Broadcasts and discs list no tracks beforehand, and FFmpeg looks at their first seconds only. An output must know all
// its tracks before it starts, so such an input is read through once.
import type { Stream } from 'node-av/lib';
import { SoundWatch } from '../../av/sound-header.js';
import { describeStream } from '../../av/tracks.js';
import type { Track } from '../../frames/source.js';
import { Demuxer, type DemuxerTarget } from '../demuxer.js';

export function mayAddTracks(container: string): boolean {
  return /^(mpeg|mpegts|flv)$/.test(container);
}

export function isSameTrack({ id, parameters }: Track, stream: Stream): boolean {
  return id === stream.id && parameters.codecType === stream.codecpar.codecType;
}

/** A track that was named at the start may have had no packet to be described from. */
function isUndescribed({ kind, parameters }: Track): boolean {
  return kind === 'audio' ? !parameters.sampleRate || !parameters.channels : kind === 'video' && !parameters.width;
}

/** Lets FFmpeg look at the input from where the track begins. */
async function describeFrom(target: DemuxerTarget, format: string, position: bigint, track: Track): Promise<Track> {
  const options = { ...target.options, skip_initial_bytes: Number(position) };
  const demuxer = await Demuxer.open({ ...target, format, options }).catch(() => undefined);
  const stream = demuxer?.streams.find((candidate) => isSameTrack(track, candidate));
  const described = stream ? { ...describeStream(stream), index: track.index } : track;
  await demuxer?.close();
  return described;
}

/** Reads on until `end`, in seconds on the input's clock, and gives the tracks listed at first and those met. */
export async function surveyTracks(demuxer: Demuxer, target: DemuxerTarget, end: number): Promise<Track[]> {
  // Each is described at once, since FFmpeg updates a stream as its packets change.
  const tracks = new Map(
    demuxer.streams.slice(0, demuxer.probedStreams).map((stream) => [stream.index, describeStream(stream)]),
  );
  const met = new Map<number, { position: bigint; watch: SoundWatch }>();
  let position = 0n;
  for (let packet; (packet = await demuxer.read());) {
    const { streamIndex: index, pos } = packet;
    const time = demuxer.timeOf(packet);
    if (pos >= 0n) position = pos;
    if (!met.has(index)) {
      tracks.set(index, { ...describeStream(demuxer.streams[index]), start: time });
      met.set(index, { position, watch: new SoundWatch(tracks.get(index)!.codec) });
    }
    met.get(index)!.watch.see(packet);
    packet.free();
    if (time !== undefined && time > end && tracks.get(index)!.kind === 'video') break;
  }

  for (const [index, { position, watch }] of met) {
    const track = tracks.get(index)!;
    const described = isUndescribed(track) ? await describeFrom(target, demuxer.container, position, track) : track;
    tracks.set(index, { ...described, start: track.start, varies: watch.hasChanged });
  }
  return [...tracks.values()];
}
