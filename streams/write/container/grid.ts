import type { Packet } from 'node-av/lib';
import { MOST_ROUNDING } from '../../frames/rates.js';
import { type Ratio, ratioValue } from '../../frames/ratio.js';

/** Frames that share a time are set one tick apart, which must be too little to see. In seconds. */
const FINE_TICK = 1 / 10000;

export function finerClock({ num, den }: Ratio): Ratio {
  return num / den > FINE_TICK ? finerClock({ num, den: 2 * den }) : { num, den };
}

/**
 * Takes the rounding of the input's clock out of the video's times, since editors call 16, 17, 17 ms a variable rate.
 * It works on packets, so that saved segments keep their clock. A time that is off the grid stays where it is.
 */
export class Grid {
  readonly timeBase: Ratio;
  /** The first frame's time, in seconds. */
  private anchor?: number;

  constructor(
    private readonly step: Ratio,
    private readonly encoderClock: Ratio,
  ) {
    this.timeBase = finerClock({ num: 1, den: step.den });
  }

  /** Puts a packet on `timeBase`. */
  snap(packet: Packet): void {
    const [tick, step] = [this.encoderClock, this.step].map(ratioValue);
    const anchor = (this.anchor ??= Number(packet.pts) * tick);
    const toTicks = (seconds: number): bigint => BigInt(Math.round(seconds * this.timeBase.den));
    const even = (seconds: number): bigint => {
      const nearest = Math.round(seconds / step) * step;
      return toTicks(Math.abs(nearest - seconds) <= MOST_ROUNDING ? nearest : seconds);
    };
    const [pts, dts] = [packet.pts, packet.dts].map((time) => toTicks(anchor) + even(Number(time) * tick - anchor));
    Object.assign(packet, { pts, dts, duration: even(Number(packet.duration) * tick) });
  }
}
