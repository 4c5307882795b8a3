import { measureBlock, type Block } from '../noise/blocks.js';
import { MOST_SUMMED, POWERS_BYTES, type Meter, type PowerSample } from '../noise/meter.js';
import type { Site } from '../noise/sites.js';
import type { PlaneView } from '../planes/view.js';

/** The most blocks that are measured at once. */
export const MOST_MEASURED = 1024;
/** There is room for those that have been measured but not yet kept. */
const SLOTS = MOST_SUMMED + MOST_MEASURED;
/** A block's own powers, and then those of its difference from the frame before. */
const SLOT_BYTES = 2 * POWERS_BYTES;
/** What a meter must have for each plane. */
export const HISTORY_BYTES = SLOTS * SLOT_BYTES;

/** With less of the picture than this to go by, it is taken to be clean. */
const LEAST_PICTURE_SHARE = 0.04;
/** More flat blocks than this, at brightnesses that are neither bars nor clipping, mean drawn content. */
const MOST_FLAT_SHARE = 0.5;
const CLIPPED = { below: 20, above: 232 };
/** A block whose difference has less variance than this was copied from the frame before. */
const COPIED_VARIANCE = 0.002;

/** What the blocks with a picture in them show: all of them, those that changed, and how much each did. */
export interface Samples {
  readonly single: PowerSample[];
  readonly changed: PowerSample[];
  readonly changes: number[];
}

/** The latest blocks of one plane. They are not kept as objects, which would live long enough to swell the heap. */
export class BlockHistory {
  readonly #contents = new Array<Block['content']>(SLOTS).fill('flat');
  readonly #brightnesses = new Float32Array(SLOTS);
  /** NaN for a block that was not compared. */
  readonly #residuals = new Float32Array(SLOTS);
  #next = 0;
  #kept = 0;

  /** The powers lie from `address` on in the meter. */
  constructor(
    private readonly meter: Meter,
    private readonly address: number,
    private readonly capacity: number,
  ) {}

  /** `luma` has the blocks of luma at the sites, for another plane. */
  measure(plane: PlaneView, previous: PlaneView | undefined, sites: readonly Site[], luma?: readonly Block[]): Block[] {
    const blocks = [];
    for (let i = 0; i < sites.length; i++) {
      const slot = (this.#next + i) % SLOTS;
      const block = measureBlock(this.meter, plane, previous, sites[i], this.address + slot * SLOT_BYTES);
      this.#contents[slot] = block.content;
      this.#brightnesses[slot] = (luma?.[i] ?? block).mean;
      this.#residuals[slot] = block.change?.residual ?? NaN;
      blocks.push(block);
    }
    return blocks;
  }

  /** Keeps the `count` blocks that were measured last, in place of the oldest. */
  keep(count: number): void {
    this.#next = (this.#next + count) % SLOTS;
    this.#kept = Math.min(this.#kept + count, this.capacity);
  }

  /** Finds none in a picture that is clean. */
  samples(): Samples {
    const found: Samples = { single: [], changed: [], changes: [] };
    let flat = 0;
    for (let age = this.#kept; age > 0; age--) {
      const slot = (this.#next + SLOTS - age) % SLOTS;
      const brightness = this.#brightnesses[slot];
      if (this.#contents[slot] === 'flat' && brightness > CLIPPED.below && brightness < CLIPPED.above) flat++;
      if (this.#contents[slot] !== 'picture') continue;
      const address = this.address + slot * SLOT_BYTES;
      const residual = this.#residuals[slot];
      found.single.push({ brightness, address });
      if (!Number.isNaN(residual)) found.changes.push(residual);
      if (residual > COPIED_VARIANCE) found.changed.push({ brightness, address: address + POWERS_BYTES });
    }
    const isClean = found.single.length < LEAST_PICTURE_SHARE * this.#kept || flat > MOST_FLAT_SHARE * this.#kept;
    return isClean ? { single: [], changed: [], changes: [] } : found;
  }
}
