import type { PlaneView } from './view.js';

/** A place where the picture is measured: the centre of a block, and where that was in the frame before. In luma pixels. */
export interface Site {
  readonly x: number;
  readonly y: number;
  readonly dx: number;
  readonly dy: number;
}

/** Sites lie this far from the borders where the picture allows it: half the side of the matched window. */
const MARGIN = 8;
/** The picture is cut into this many regions each way, and each remembers its motion. */
const REGIONS = 6;
/** A vector must lower the cost by this factor to replace a simpler guess, or noise would steer it. */
const CLEARLY_BETTER = 0.85;
/** Jumps tried from the best guess, as shares of the picture's width. They find new motion within a frame or two. */
const JUMPS = [0.05, 0.012];
const MAX_STEPS = 6;
/** Steps of a sequence that covers a square evenly however long it runs (Roberts 2018). */
const SEQUENCE = [0.7548776662, 0.569840291];

/**
 * Every other pixel of a 16x16 window, without the 8x8 block at its centre. That block's noise so has no say in the
 * match, and its difference from the frame before is not biased low.
 */
const SURROUND = Array.from({ length: 256 }, (_, i) => ({ x: (i & 15) - MARGIN, y: (i >> 4) - MARGIN })).filter(
  ({ x, y }) => ((x + y) & 1) === 0 && Math.max(Math.abs(x + 0.5), Math.abs(y + 0.5)) > 4,
);

/** Spreads sites over a picture, different ones each time, and finds each one's motion to the nearest pixel. */
export class SiteFinder {
  readonly #regionVectors = Array.from({ length: REGIONS ** 2 }, () => ({ dx: 0, dy: 0 }));
  #index = 0;

  find(luma: PlaneView, previous: PlaneView | undefined, count: number): Site[] {
    const { width, height } = luma;
    const surround = Int32Array.from(SURROUND, ({ x, y }) => y * width + x);
    const place = (share: number, size: number): number =>
      size < 2 * MARGIN ? size >> 1 : MARGIN + (Math.floor(share * (size - 2 * MARGIN + 1)) & ~1);
    const sites: Site[] = [];
    for (let i = 0; i < count; i++) {
      this.#index++;
      const [u, v] = SEQUENCE.map((step) => (this.#index * step) % 1);
      const [x, y] = [place(u, width), place(v, height)];
      const region = Math.floor(v * REGIONS) * REGIONS + Math.floor(u * REGIONS);
      sites.push({ x, y, ...(previous ? this.#match(luma, previous, x, y, region, surround) : { dx: 0, dy: 0 }) });
    }
    return sites;
  }

  #match(
    luma: PlaneView,
    previous: PlaneView,
    x: number,
    y: number,
    region: number,
    surround: Int32Array,
  ): Pick<Site, 'dx' | 'dy'> {
    const { width, height } = luma;
    let best = { dx: 0, dy: 0 };
    let least = Infinity;
    const consider = (dx: number, dy: number, factor: number): boolean => {
      if (least < Infinity && dx === best.dx && dy === best.dy) return false;
      if (Math.min(x, y, x + dx, y + dy) < MARGIN || x + dx > width - MARGIN || y + dy > height - MARGIN) return false;
      const cost = mismatch(luma, y * width + x, previous, (y + dy) * width + x + dx, surround);
      if (cost >= least * factor) return false;
      [best, least] = [{ dx, dy }, cost];
      return true;
    };

    const remembered = this.#regionVectors[region];
    const borrowed = this.#regionVectors[(this.#index * 7) % REGIONS ** 2];
    consider(0, 0, 1);
    consider(remembered.dx, remembered.dy, 1);
    const guessed = least;
    consider(borrowed.dx, borrowed.dy, CLEARLY_BETTER);
    for (const jump of JUMPS) {
      const [angle, reach] = [this.#index * 2.4, jump * width * ((this.#index * Math.SQRT2) % 1)];
      consider(
        best.dx + Math.round(reach * Math.cos(angle)),
        best.dy + Math.round(reach * Math.sin(angle)),
        CLEARLY_BETTER,
      );
    }
    for (let step = 0, moved = true; moved && step < MAX_STEPS; step++) {
      const across = consider(best.dx - 1, best.dy, 1) || consider(best.dx + 1, best.dy, 1);
      moved = consider(best.dx, best.dy - 1, 1) || consider(best.dx, best.dy + 1, 1) || across;
    }
    if (least < CLEARLY_BETTER * guessed) this.#regionVectors[region] = best;
    return best;
  }
}

/** The spread of the differences about their mean, which a change of exposure leaves alone. */
function mismatch(
  { samples }: PlaneView,
  here: number,
  { samples: before }: PlaneView,
  there: number,
  offsets: Int32Array,
): number {
  let sum = 0;
  let squares = 0;
  for (let i = 0; i < offsets.length; i++) {
    const difference = samples[here + offsets[i]] - before[there + offsets[i]];
    sum += difference;
    squares += difference * difference;
  }
  return squares - (sum * sum) / offsets.length;
}
