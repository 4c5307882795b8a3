import { nameOf } from '../../av/tracks.js';
import type { Track } from '../../frames/source.js';
import type { Warn } from '../../frames/warnings.js';
import { Converter } from './converter.js';
import { Joiner } from './joiner.js';
import { canCopy, copied, type SoundFormat } from './sound-format.js';
import type { Piece, Sound, SoundSource } from './sound.js';

/** Sound that is this many seconds behind the picture is not coming, and silence takes its place. */
const LONGEST_WAIT = 2;

/** One output's sound: unbroken, in one format, from the output's first frame on. Calls must not overlap. */
export class SoundTrack {
  private readonly nextSound: () => Sound | undefined;
  private readonly joiner: Joiner;
  private input?: { track: Track; convert?: Converter; copies: boolean };

  constructor(
    private readonly source: SoundSource,
    readonly format: SoundFormat,
    private readonly start: number,
    private readonly warn: Warn,
  ) {
    this.nextSound = source.log.reader();
    this.joiner = new Joiner(start, format.silence);
  }

  /** All that has come since the last call. The picture has reached `time`. */
  async read(time: number): Promise<Piece[]> {
    const pieces: Piece[] = [];
    for (let sound; (sound = this.nextSound());) {
      if (sound.time + sound.duration / 2 < this.start) continue;
      if (sound.track !== this.input?.track) pieces.push(...(await this.changeTo(sound.track)));
      const { copies, convert } = this.input!;
      pieces.push(...this.join(copies ? [copied(sound, this.format)] : await convert?.convert(sound)));
    }
    return [...pieces, ...this.joiner.fillUntil(this.source.log.track ? time - LONGEST_WAIT : time)];
  }

  /** The rest, once the picture has ended at `time`. */
  async finish(time: number): Promise<Piece[]> {
    return [...(await this.read(time)), ...(await this.flush()), ...this.joiner.fillUntil(time)];
  }

  close(): void {
    this.input?.convert?.close();
    this.input = undefined;
  }

  private join(pieces: Piece[] = []): Piece[] {
    return pieces.flatMap((piece) => this.joiner.add(piece));
  }

  private async flush(): Promise<Piece[]> {
    const rest = this.join(await this.input?.convert?.convert(undefined));
    this.close();
    return rest;
  }

  private async changeTo(track: Track): Promise<Piece[]> {
    const { format } = this;
    const rest = await this.flush();
    this.joiner.splice();
    const copies = !this.source.drifts && canCopy(track, format);
    const convert = copies ? undefined : await Converter.open(track, format.encoder, format.track);
    if (!copies && !convert) this.warn(`${nameOf(track)} cannot be decoded, so there is silence in its place`);
    this.input = { track, copies, convert };
    return rest;
  }
}
