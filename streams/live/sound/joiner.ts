import type { Piece } from './sound.js';

/** A step in the times of more than this many seconds is a gap or an overlap. Less is jitter, and is averaged. */
const MOST_JITTER = 0.05;
/** The weight of each packet in that average, which so looks back about half a second. */
const SMOOTHING = 0.05;
/** Packets are added or dropped once the sound is off by this share of one. Over a half, so that neither undoes the other. */
const MOST_ERROR = 0.6;
/** Times stay even until they are off by this many seconds. Matroska and FLV round them to a thousandth. */
const LEAST_STEP = 0.003;

/**
 * Makes one unbroken track of whole packets, by dropping those that overlap and filling gaps with silent ones. Each
 * packet has its true time, and a player that ignores times and counts samples is off by little more than half a packet.
 */
export class Joiner {
  /** Where the track ends, by its count of samples. */
  private counted: number;
  /** How much later than `counted` the next packet belongs, and the part of that which its time will state. */
  private error = 0;
  private stated = 0;
  private latest: number;
  private followsOn = false;

  constructor(
    start: number,
    private readonly silence: Omit<Piece, 'time'>,
  ) {
    this.counted = start;
    this.latest = start - LEAST_STEP;
  }

  /** The next packet comes from somewhere else. */
  splice(): void {
    this.followsOn = false;
  }

  add(piece: Piece): Piece[] {
    const change = piece.time - this.counted - this.error;
    this.error += this.followsOn && Math.abs(change) < MOST_JITTER ? SMOOTHING * change : change;
    this.followsOn = true;
    if (this.error < -MOST_ERROR * Math.max(piece.duration, this.silence.duration)) {
      this.error += piece.duration;
      return [];
    }
    const silences = this.fillUntil(this.counted + this.error);
    if (Math.abs(this.error - this.stated) > LEAST_STEP) this.stated = this.error;
    return [...silences, this.append(piece)];
  }

  fillUntil(time: number): Piece[] {
    const { silence } = this;
    const silences: Piece[] = [];
    while (time - this.counted > MOST_ERROR * silence.duration) {
      silences.push(this.append(silence));
      this.error -= silence.duration;
    }
    return silences;
  }

  private append({ data, duration }: Omit<Piece, 'time'>): Piece {
    this.latest = Math.max(this.counted + this.stated, this.latest + Math.min(LEAST_STEP, duration / 2));
    this.counted += duration;
    return { data, duration, time: this.latest };
  }
}
