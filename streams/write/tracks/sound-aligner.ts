import { Packet } from 'node-av/lib';
import { type Ratio, ratioValue } from '../../frames/ratio.js';
import type { Warn } from '../../frames/warnings.js';
import { atTime } from '../../frames/wording.js';
import { LONGEST_JITTER } from './audio-converter.js';
import type { Silence } from './silence.js';

/** Uncompressed silence goes in packets of this many samples. */
const PCM_PACKET = 1024;

function silentPacket({ data }: Silence, repeats: number): Packet {
  const packet = new Packet();
  packet.alloc();
  return Object.assign(packet, { data: Buffer.alloc(data.length * repeats, data), isKeyframe: true });
}

/**
 * In AVI and the like, sound plays from the start without a break, whatever its times were. So a late start or a gap
 * becomes silence, and what comes too early is left out.
 */
export class SoundAligner {
  /** Samples given out so far. */
  private position = 0;
  private hasBegun = false;
  private hasWarned = false;

  /** @param start When the output's sound begins, in seconds on the packets' clock. */
  constructor(
    private readonly track: { name: string; timeBase: Ratio; sampleRate: number },
    private readonly silence: Silence,
    private readonly start: number,
    private readonly warn: Warn,
  ) {}

  /** The packets to write in place of one, with times that count samples. It frees those that it makes. */
  *align(packet: Packet): Generator<Packet> {
    const { silence } = this;
    const { timeBase, sampleRate } = this.track;
    const samples = silence.samples > 1 ? silence.samples : packet.size / silence.data.length;
    const time = Number(packet.pts) * ratioValue(timeBase) - this.start;
    const lateness = time * sampleRate - this.position;
    const isOff = !this.hasBegun || Math.abs(lateness) > Math.max(LONGEST_JITTER * sampleRate, samples / 2);
    if (isOff && (this.hasBegun || time < -2 * LONGEST_JITTER)) this.warnOfBreak(time);
    if (isOff && lateness < -samples / 2) return;
    this.hasBegun = true;
    for (let missing = isOff ? Math.round(lateness / silence.samples) : 0; missing > 0;) {
      const repeats = silence.samples > 1 ? 1 : Math.min(missing, PCM_PACKET);
      const filler = silentPacket(silence, repeats);
      try {
        yield this.placed(filler, repeats * silence.samples);
      } finally {
        filler.free();
      }
      missing -= repeats;
    }
    yield this.placed(packet, samples);
  }

  private placed(packet: Packet, samples: number): Packet {
    const time = BigInt(this.position);
    this.position += samples;
    return Object.assign(packet, { pts: time, dts: time, duration: BigInt(samples) });
  }

  private warnOfBreak(time: number): void {
    if (this.hasWarned) return;
    this.hasWarned = true;
    const where = atTime(Math.max(time, 0));
    this.warn(`${this.track.name} was filled with silence or cut, first ${where}, to stay in step with the picture`);
  }
}
