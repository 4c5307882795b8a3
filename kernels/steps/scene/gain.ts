/** A key frame renews the noise for one frame only, so a rise must last this many. */
const LASTING_FRAMES = 2;
/** What is new in a frame swings with its type, so it is held against the most of this many before. */
const EARLIER_FRAMES = 6;
/** In variance. The noise model follows less than this well enough at its usual pace. */
const LEAST_RISE = 1.8;

/** Tells when a camera has turned up its gain, from the variance that is new in each frame. */
export class GainWatch {
  #renewals: number[] = [];

  hasRisen(renewal: number): boolean {
    this.#renewals = [renewal, ...this.#renewals].slice(0, LASTING_FRAMES + EARLIER_FRAMES);
    const [lately, earlier] = [this.#renewals.slice(0, LASTING_FRAMES), this.#renewals.slice(LASTING_FRAMES)];
    return earlier.length >= LASTING_FRAMES && Math.min(...lately) > LEAST_RISE * Math.max(...earlier);
  }
}
