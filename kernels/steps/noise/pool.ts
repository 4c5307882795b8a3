import type { PlaneView } from '../planes/view.js';
import { BANDS, MEAN_BAND } from './bands.js';
import { measureBlock, type Block } from './blocks.js';
import { FINDING, MOST_BLOCKS, POWERS_BYTES, type Meter } from './meter.js';
import type { Site } from './sites.js';

/** There is room for the blocks that have been measured but not yet kept. */
export const SLOTS = 2 * MOST_BLOCKS;
/** A block's own powers, and then those of its difference from the frame before. */
const SLOT_BYTES = 2 * POWERS_BYTES;
/** What a meter must have for each plane. */
export const POOL_BYTES = SLOTS * SLOT_BYTES;

function column(): Float32Array {
  return new Float32Array(SLOTS);
}

/** The level of each band of the blocks' powers, and the mean of those without the mean's own band. */
export class Levels {
  readonly bands = Array.from({ length: BANDS }, column);
  readonly overall = column();
  /** The bands' levels as powers. */
  readonly powers = Array.from({ length: BANDS }, column);

  set(slot: number, levels: Float32Array): void {
    let sum = 0;
    for (let band = 0; band < BANDS; band++) {
      this.bands[band][slot] = levels[band];
      this.powers[band][slot] = levels[BANDS + band];
      if (band !== MEAN_BAND) sum += levels[band];
    }
    this.overall[slot] = sum / (BANDS - 1);
  }
}

/** The latest blocks of one plane, by slot. They are not kept as objects, which would live long enough to swell the heap. */
export class BlockPool {
  /** Of the blocks themselves, and of their differences from the frame before. */
  readonly single = new Levels();
  readonly changed = new Levels();
  /** The same for luma at the block's place. */
  readonly lumaSingle = column();
  readonly lumaChanged = column();
  readonly brightness = column();
  readonly equal = column();
  /** The logarithms of the findings of these names. */
  readonly peaks = column();
  readonly changePeaks = column();
  readonly changeOnSlopes = column();
  /** Each block's place, from 0 to 1 across and down the picture. */
  readonly across = column();
  readonly down = column();
  /** Whether the kept blocks have differences: all but those of a scene's first frame. */
  compared = false;
  /** How many blocks are kept, with a picture in them or not. */
  kept = 0;
  readonly #isPicture = new Uint8Array(SLOTS);
  #next = 0;

  /** The powers lie from `address` on in the meter. Chroma has the pool of its `luma`. */
  constructor(
    private readonly meter: Meter,
    private readonly address: number,
    private readonly capacity: number,
    readonly luma?: BlockPool,
  ) {}

  /** The address of a block's powers. Those of its difference follow them. */
  powersOf(slot: number): number {
    return this.address + slot * SLOT_BYTES;
  }

  /** For chroma, luma must have been measured at the same sites just before. */
  measure(plane: PlaneView, previous: PlaneView | undefined, sites: readonly Site[]): Block[] {
    const { meter } = this;
    const luma = this.luma ?? this;
    const blocks = [];
    for (let i = 0; i < sites.length; i++) {
      const slot = (this.#next + i) % SLOTS;
      const block = measureBlock(meter, plane, previous, sites[i], this.powersOf(slot));
      this.single.set(slot, meter.levels(this.powersOf(slot)));
      if (previous) this.changed.set(slot, meter.levels(this.powersOf(slot) + POWERS_BYTES));
      const lumaSlot = (luma.#next + i) % SLOTS;
      this.lumaSingle[slot] = luma.single.overall[lumaSlot];
      this.lumaChanged[slot] = luma.changed.overall[lumaSlot];
      this.brightness[slot] = this.luma ? luma.brightness[lumaSlot] : block.mean;
      this.equal[slot] = block.equal;
      this.peaks[slot] = Math.log2(meter.findings[FINDING.peaks]);
      this.changePeaks[slot] = previous ? Math.log2(meter.findings[FINDING.changePeaks]) : 0;
      this.changeOnSlopes[slot] = previous ? Math.log2(meter.findings[FINDING.changeOnSlopes]) : 0;
      this.across[slot] = sites[i].x / (plane.width << plane.shift.x);
      this.down[slot] = sites[i].y / (plane.height << plane.shift.y);
      this.#isPicture[slot] = Number(block.content === 'picture');
      blocks.push(block);
    }
    return blocks;
  }

  /** Keeps the blocks that were measured last, in place of the oldest. The first that were compared must fill the pool. */
  keep(blocks: readonly Block[]): void {
    this.#next = (this.#next + blocks.length) % SLOTS;
    this.kept = Math.min(this.kept + blocks.length, this.capacity);
    this.compared = blocks[0].change !== undefined;
  }

  /** The slots of the kept blocks with a picture in them. Bars, captions and clipped areas say nothing of the noise. */
  pictureSlots(): Int32Array {
    const slots = new Int32Array(this.kept);
    let count = 0;
    for (let age = this.kept; age > 0; age--) {
      const slot = (this.#next + SLOTS - age) % SLOTS;
      if (this.#isPicture[slot]) slots[count++] = slot;
    }
    return slots.subarray(0, count);
  }
}
