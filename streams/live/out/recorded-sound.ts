import type { Packet } from 'node-av/lib';
import type { OperatorFunction } from 'rxjs';
import { stage } from '../../frames/flow.js';
import type { Frame, VideoStream } from '../../frames/frame.js';
import type { PacketReader } from '../../frames/source.js';
import type { Warn } from '../../frames/warnings.js';
import type { Container } from '../../write/container/containers.js';
import { packetOf } from '../sound/converter.js';
import { chooseFormat } from '../sound/sound-format.js';
import { SoundTrack } from '../sound/sound-track.js';
import type { Piece, SoundSource } from '../sound/sound.js';

/** Offers live sound to the writer as it is offered the other tracks of a file. */
class RecordedSound implements PacketReader {
  private readonly pieces: Piece[] = [];

  constructor(readonly track: SoundTrack) {}

  add(pieces: Piece[]): void {
    for (const piece of pieces) this.pieces.push(piece);
  }

  attachTo(stream: VideoStream): VideoStream {
    const others = [this.track.format.track];
    return { ...stream, source: { ...stream.source!, others, openPackets: () => Promise.resolve(this) } };
  }

  read(): Promise<Packet | undefined> {
    const { index, timeBase } = this.track.format.track;
    const piece = this.pieces.shift();
    return Promise.resolve(piece && Object.assign(packetOf(piece, timeBase), { streamIndex: index }));
  }

  close(): Promise<void> {
    return Promise.resolve();
  }
}

/** Gives frames the run's sound, in a form that the container holds. Y4M has no container. */
export function withSound(
  source: SoundSource,
  container: Container | undefined,
  name: string,
  warn: Warn,
): OperatorFunction<Frame, Frame> {
  async function open({ time, stream }: Frame): Promise<RecordedSound | undefined> {
    const { track } = source.log;
    const format = track && container && stream.source && (await chooseFormat(track, !source.drifts, container, warn));
    return format && new RecordedSound(new SoundTrack(source, format, time, warn));
  }

  return stage(2, async ({ frames, emit }) => {
    let sound: RecordedSound | undefined;
    let end: number | undefined;
    try {
      for await (const frame of frames) {
        if (end === undefined) sound = await open(frame);
        end = frame.time + frame.duration;
        if (!sound && source.log.track) {
          const cause = container?.audioEncoder ? 'began without any that it can hold' : 'holds only the picture';
          warn(`${name} ${cause}, so the sound is left out`);
        }
        sound?.add(await sound.track.read(frame.time));
        emit(sound ? { ...frame, stream: sound.attachTo(frame.stream) } : frame);
      }
      sound?.add(await sound.track.finish(end!));
    } finally {
      sound?.track.close();
    }
  });
}
