import { AV_DISPOSITION_DEFAULT, AV_NOPTS_VALUE } from 'node-av/constants';
import { nameOf } from '../../av/tracks.js';
import type { Frame } from '../../frames/frame.js';
import { ratioValue } from '../../frames/ratio.js';
import type { PacketReader, Source, Track } from '../../frames/source.js';
import type { Warn } from '../../frames/warnings.js';
import { SoundLog, type Piece, type SoundSource } from './sound.js';

/** A stream's sound that is this many seconds ahead of its picture has a damaged time, and is not waited for. */
const MOST_LEAD = 10;

/** The sound of one opening of the input. Times are the input's, as its frames have them. */
class Take {
  private reader?: PacketReader;
  private waiting?: Piece;
  private nextTime: number;

  constructor(
    private readonly first: Frame,
    private readonly source: Source,
    private readonly track: Track,
    private readonly log: SoundLog,
  ) {
    this.nextTime = first.time;
  }

  /** Logs what starts before `end`, moved by `shift`. */
  async logUntil(end: number, shift: number): Promise<void> {
    const { first, track } = this;
    for (let piece; (piece = this.waiting ??= await this.read()); this.waiting = undefined) {
      const isDamaged = first.stream.path === undefined && piece.time > end + MOST_LEAD;
      if (isDamaged || piece.time + piece.duration / 2 < first.time) continue;
      if (piece.time >= end) return;
      this.log.add({ ...piece, track, time: piece.time + shift });
    }
  }

  private async read(): Promise<Piece | undefined> {
    const { source, track } = this;
    const tick = ratioValue(track.timeBase);
    this.reader ??= await source.openPackets(this.first.time);
    for (let packet; (packet = await this.reader.read());) {
      const { streamIndex, pts, duration } = packet;
      const data = streamIndex === track.index && packet.data;
      packet.free();
      if (!data) continue;
      const time = pts === AV_NOPTS_VALUE ? this.nextTime : Number(pts) * tick - source.origin;
      this.nextTime = time + Number(duration) * tick;
      return { data, time, duration: Number(duration) * tick };
    }
    return undefined;
  }

  async close(): Promise<void> {
    await this.reader?.close();
  }
}

/** The sound that comes with a stream or a file. It moves with the frames, across loops, seeks and reconnections. */
export class InputSound implements SoundSource {
  readonly log = new SoundLog();
  readonly drifts = false;
  private take?: Take;
  /** Reading goes on beside the frames, which never wait for it. */
  private work = Promise.resolve();

  constructor(private readonly warn: Warn) {}

  open(): Promise<void> {
    return Promise.resolve();
  }

  begin(frame: Frame): void {
    void this.close();
    const { source } = frame.stream;
    // A track that a broadcast announces and does not send has no known rate.
    const tracks = source?.others.filter(({ kind, parameters }) => kind === 'audio' && parameters.sampleRate > 0) ?? [];
    const track = tracks.find(({ disposition }) => disposition & AV_DISPOSITION_DEFAULT) ?? tracks.at(0);
    if (!source || !track) return;
    if (tracks.length > 1) this.warn(`a live output has one sound track, so only ${nameOf(track)} is kept`);
    this.log.track = track;
    this.take = new Take(frame, source, track, this.log);
  }

  follow(frame: Frame, time: number): void {
    this.queue((take) => take.logUntil(frame.time + frame.duration, time - frame.time));
  }

  close(): Promise<void> {
    this.queue((take) => take.close());
    this.take = undefined;
    return this.work;
  }

  private queue(step: (take: Take) => Promise<void>): void {
    const { take } = this;
    if (!take) return;
    this.work = this.work
      .then(() => step(take))
      .catch(({ message }: Error) => this.warn(`sound is missing: ${message}`));
  }
}
