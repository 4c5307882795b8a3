import type { PlaneView } from '../planes/view.js';
import { contains, type Polygon } from '../region/polygon.js';

/** A place where the picture is measured: the centre of a block, and where that was in the frame before. In luma pixels. */
export interface Site {
  readonly x: number;
  readonly y: number;
  readonly dx: number;
  readonly dy: number;
}

/** Sites lie this far from the borders where the picture allows it: half the side of the matched window. */
const MARGIN = 8;
/** Places tried for each site wanted, where they must lie in a polygon. One too thin to hold any then ends the search. */
const MAX_TRIES = 40;
/** The picture is cut into this many regions each way, and each remembers its motion. */
const REGIONS = 6;
/** A vector must lower the cost by this factor to replace a simpler guess, or noise would steer it. */
const CLEARLY_BETTER = 0.85;
/** Jumps tried from the best guess, as shares of the picture's width. They find new motion within a frame or two. */
const JUMPS = [0.05, 0.012];
const MAX_STEPS = 20;
const FINGERPRINT_SAMPLES = 256;
/** Steps of a sequence that covers a square evenly however long it runs (Roberts 2018). */
const SEQUENCE = { x: 0.7548776662, y: 0.569840291 };

/**
 * Every other pixel of a 16x16 window, without the 8x8 block at its centre. That block's noise so has no say in the
 * match, and its difference from the frame before is not biased low. They go column by column, so that memory fetches
 * all the rows at once.
 */
const SURROUND = Array.from({ length: 256 }, (_, i) => ({ x: (i >> 4) - MARGIN, y: (i & 15) - MARGIN })).filter(
  ({ x, y }) => ((x + y) & 1) === 0 && Math.max(Math.abs(x + 0.5), Math.abs(y + 0.5)) > 4,
);

interface Vector {
  readonly dx: number;
  readonly dy: number;
}

/** The best match found so far for one site after another. */
class Match {
  dx = 0;
  dy = 0;
  cost = Infinity;
  private x = 0;
  private y = 0;
  private readonly surround: Int32Array;

  constructor(
    private readonly luma: PlaneView,
    private readonly previous: PlaneView,
  ) {
    this.surround = Int32Array.from(SURROUND, ({ x, y }) => y * luma.width + x);
  }

  startAt(x: number, y: number): void {
    this.x = x;
    this.y = y;
    this.dx = this.dy = 0;
    this.cost = Infinity;
  }

  /** Takes the vector if it brings the cost below `factor` times the best, and says whether it did. */
  consider(dx: number, dy: number, factor: number): boolean {
    const { x, y } = this;
    const { width, height } = this.luma;
    if (this.cost < Infinity && dx === this.dx && dy === this.dy) return false;
    if (Math.min(x, y, x + dx, y + dy) < MARGIN || x + dx > width - MARGIN || y + dy > height - MARGIN) return false;
    const cost = mismatch(
      this.luma.samples,
      this.previous.samples,
      y * width + x,
      dy * width + dx,
      this.surround,
      this.cost * factor,
    );
    if (cost >= this.cost * factor) return false;
    this.dx = dx;
    this.dy = dy;
    this.cost = cost;
    return true;
  }

  /** Steps to cheaper neighbours for as long as there are any. */
  descend(): void {
    for (let step = 0, failures = 0; failures < 4 && step < MAX_STEPS; step++) {
      const sign = step & 2 ? 1 : -1;
      failures = this.consider(this.dx + (step & 1 ? 0 : sign), this.dy + (step & 1 ? sign : 0), 1) ? 0 : failures + 1;
    }
  }
}

/** Spreads sites over a picture, different ones for each, and finds each one's motion to the nearest pixel. */
export class SiteFinder {
  readonly #regionVectors = Array.from({ length: REGIONS ** 2 }, (): Vector => ({ dx: 0, dy: 0 }));
  #index = 0;
  /** Kept between frames: with no instance alive, a full collection would discard the code compiled for its class. */
  #match?: Match;

  find(luma: PlaneView, previous: PlaneView | undefined, count: number, within?: Polygon): Site[] {
    this.#match = previous && new Match(luma, previous);
    this.#index = fingerprint(luma);
    const sites: Site[] = [];
    for (let tries = 0; sites.length < count; tries++) {
      const site = this.#next(luma, tries < MAX_TRIES * count ? within : undefined);
      if (site) sites.push(site);
    }
    return sites;
  }

  #next(luma: PlaneView, within?: Polygon): Site | undefined {
    const index = ++this.#index;
    const u = (index * SEQUENCE.x) % 1;
    const v = (index * SEQUENCE.y) % 1;
    const x = place(u, luma.width);
    const y = place(v, luma.height);
    if (within && !contains(within, [x, y], 2 * MARGIN)) return undefined;
    const match = this.#match;
    if (!match) return { x, y, dx: 0, dy: 0 };

    const region = Math.floor(v * REGIONS) * REGIONS + Math.floor(u * REGIONS);
    const remembered = this.#regionVectors[region];
    const borrowed = this.#regionVectors[(index * 7) % this.#regionVectors.length];
    match.startAt(x, y);
    match.consider(0, 0, 1);
    match.consider(remembered.dx, remembered.dy, 1);
    const guessed = match.cost;
    match.consider(borrowed.dx, borrowed.dy, CLEARLY_BETTER);
    // The golden angle and an irrational step spread the jumps evenly without a random generator.
    const angle = (index * 2.39996) % (2 * Math.PI);
    const [across, down] = [Math.cos(angle), Math.sin(angle)];
    for (const jump of JUMPS) {
      const reach = jump * luma.width * ((index * Math.SQRT2) % 1);
      match.consider((match.dx + reach * across) | 0, (match.dy + reach * down) | 0, CLEARLY_BETTER);
    }
    match.descend();
    const { dx, dy } = match;
    if (match.cost < CLEARLY_BETTER * guessed) this.#regionVectors[region] = { dx, dy };
    return { x, y, dx, dy };
  }
}

/** Sites follow from the frame itself, so that a run which starts midway measures the same places as a whole one. */
function fingerprint({ samples, scale }: PlaneView): number {
  let hash = 0;
  for (let i = 0; i < FINGERPRINT_SAMPLES; i++) {
    hash = Math.imul(hash, 31) + Math.floor(samples[Math.floor(((i * SEQUENCE.x) % 1) * samples.length)] * scale);
  }
  return hash & 0xfffff;
}

function place(share: number, size: number): number {
  return size < 2 * MARGIN ? size >> 1 : MARGIN + (Math.floor(share * (size - 2 * MARGIN + 1)) & ~1);
}

/**
 * The spread of the differences about their mean, which a change of exposure leaves alone. More samples only add to it,
 * so it stops after any quarter of them that brings it to `enough`.
 */
function mismatch(
  now: PlaneView['samples'],
  before: PlaneView['samples'],
  centre: number,
  shift: number,
  offsets: Int32Array,
  enough: number,
): number {
  let sum = 0;
  let squares = 0;
  let spread = 0;
  for (let i = 0; i < offsets.length && spread < enough;) {
    for (const end = i + offsets.length / 4; i < end; i++) {
      const at = centre + offsets[i];
      const difference = now[at] - before[at + shift];
      sum += difference;
      squares += difference * difference;
    }
    spread = squares - (sum * sum) / i;
  }
  return spread;
}
