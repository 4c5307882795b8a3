import type { Frame, VideoStream } from '../frames/frame.js';
import { HALF_FIELD, isNear, NTSC_FIELD, NTSC_FILM, NTSC_VIDEO } from '../frames/rates.js';

type Timing = Pick<Frame, 'time' | 'duration' | 'fields'>;

/**
 * An NTSC disc stores film's frames whole, and flags every other one to be shown for three fields in place of two. This
 * gives each two and a half. It goes by each pair's own flags, so the video parts of a disc keep their times.
 */
export class Pulldown {
  private readonly isNtsc: boolean;
  private followsLong: boolean;
  private lastEnd = -Infinity;

  constructor({ frameRate, grid, peakRate }: VideoStream) {
    const isFilm = isNear(frameRate, NTSC_FILM);
    // Film whose times are even already may still carry the flags.
    this.isNtsc = isFilm ? grid === HALF_FIELD : isNear(frameRate, NTSC_VIDEO, 0.03);
    this.followsLong = isFilm && !peakRate;
  }

  even(timing: Timing, repeatsField: boolean): Timing {
    const { followsLong } = this;
    this.followsLong = repeatsField;
    if (!this.isNtsc || !(repeatsField || followsLong)) return timing;
    const own = timing.time - (repeatsField ? 0 : NTSC_FIELD / 2);
    // A muxer that guessed a time, as of the last frame, may have overlooked the repeated field before it.
    const isFieldEarly = followsLong && Math.abs(this.lastEnd - own - NTSC_FIELD) < NTSC_FIELD / 4;
    const [time, duration] = [isFieldEarly ? this.lastEnd : own, 2.5 * NTSC_FIELD];
    this.lastEnd = time + duration;
    // Some discs flag the short frames as interlaced.
    return { time, duration, fields: 'progressive' };
  }
}
