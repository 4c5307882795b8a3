import { listenToLog } from '../av/log.js';
import type { Warn } from '../frames/warnings.js';
import { atTime } from '../frames/wording.js';

/** Matroska's demuxer steps over damage with no word but these. */
const LOGGED_DAMAGE = /^File ended prematurely|EBML number|exceeds containing master|^Invalid length|^Invalid EBML/;
/** Faults closer together than this, in seconds, are one place. */
const SAME_PLACE = 1;
const PLACES_NAMED = 5;

/** Collects where an input is damaged, for one warning at the end. */
export class Damage {
  private static watching = 0;
  /** Where reading has got to, in seconds. Faults count only once it is set, since a start is often ragged. */
  position?: number;
  private readonly places: number[] = [];
  private unnamed = 0;
  private lastFault = -Infinity;
  private readonly stopListening: () => void;

  constructor(private readonly name: string) {
    Damage.watching++;
    // The log does not say which input it speaks of.
    this.stopListening = listenToLog((text, isError) => {
      if (isError && Damage.watching === 1 && this.places.length === 0 && LOGGED_DAMAGE.test(text)) this.note();
    });
  }

  note(time = this.position): void {
    if (time === undefined || this.position === undefined) return;
    if (Math.abs(time - this.lastFault) > SAME_PLACE) {
      if (this.places.length < PLACES_NAMED) this.places.push(Math.max(time, 0));
      else this.unnamed++;
    }
    this.lastFault = time;
  }

  close(warn: Warn): void {
    Damage.watching--;
    this.stopListening();
    if (this.places.length === 0) return;
    const where = this.places.map(atTime).join(', ') + (this.unnamed ? ` and in ${this.unnamed} more places` : '');
    warn(`${this.name} is damaged or truncated ${where}; all that could be decoded was kept`);
  }
}
