// Sound travels beside the frames and never on them, so a frame that is dropped or held back takes none of it along.
import type { Frame } from '../../frames/frame.js';
import type { Track } from '../../frames/source.js';

/** One packet, in ordinary memory. Times are seconds on the run's clock. */
export interface Piece {
  readonly data: Buffer;
  readonly time: number;
  readonly duration: number;
}

export interface Sound extends Piece {
  /** Each opening of an input has its own, so a new one also says that the sound does not follow on. */
  readonly track: Track;
}

/** Puts an input's sound on the run's clock, by following its frames. */
export interface SoundSource {
  readonly log: SoundLog;
  /** Whether the sound has a clock of its own, and so must be stretched to keep with the picture. */
  readonly drifts: boolean;
  open(): Promise<void>;
  /** The input was opened, and this is its first frame. */
  begin(frame: Frame): void;
  /** A frame as the input gave it, with its time on the run's clock and when its picture was taken, in seconds. */
  follow(frame: Frame, time: number, takenAt: number): void;
  close(): Promise<void>;
}

export interface MicrophoneDevice {
  /** What the system knows it by. */
  readonly id: string;
  /** For people. */
  readonly label: string;
}

export interface OpenMicrophone {
  readonly name: string;
  readonly track: Track;
  /** Plain PCM, cut anywhere. It ends when the microphone goes away, or when its opening is aborted. */
  readonly chunks: AsyncIterable<Buffer>;
}

/** Half a minute or more: far longer than a frame takes from the source to any output. */
const MOST_KEPT = 1500;

/** The latest sound, which each output reads at its own pace. */
export class SoundLog {
  /** The latest that the input has had. */
  track?: Track;
  private readonly sounds: Sound[] = [];
  private forgotten = 0;

  add(sound: Sound): void {
    if (this.sounds.push(sound) <= MOST_KEPT) return;
    this.sounds.shift();
    this.forgotten++;
  }

  /** Gives each sound once, from the oldest that is kept, and nothing while there is no more. */
  reader(): () => Sound | undefined {
    let next = 0;
    return () => {
      next = Math.max(next, this.forgotten);
      return next - this.forgotten < this.sounds.length ? this.sounds[next++ - this.forgotten] : undefined;
    };
  }
}

export const PLAIN_PCM = /^pcm_([suf]\d+([lb]e)?|alaw|mulaw)$/;

/** The bytes of one sample of plain PCM, for all channels. */
export function sampleBytes({ codec, parameters }: Track): number {
  return (Number(/\d+/.exec(codec)?.[0] ?? 8) / 8) * parameters.channels;
}

/** The length of plain PCM, in seconds. */
export function pcmSeconds(track: Track, { length }: Buffer): number {
  return length / sampleBytes(track) / track.parameters.sampleRate;
}
