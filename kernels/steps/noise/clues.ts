// What the noise network is shown. `scripts/train/probe/clues.ts` records exactly this, so training has no copy of it.
import { MEAN_BAND } from './bands.js';
import { ROW_PITCH } from './meter.js';
import type { BlockPool } from './pool.js';

/** How many figures describe each block. */
export const BLOCK_CLUES = 33;

export interface Clues {
  /** The level from which all others are counted, so that the network sees strong and faint noise alike. */
  readonly base: number;
  /** What is the same for all the blocks. */
  readonly context: number[];
}

/** Quiet blocks show the noise, and the spread up from them shows whether it is patchy, or the picture busy. */
const SHARES = [0.1, 0.35, 0.7];
/** Brings differences of level to about the range of -1 to 1. */
const PER_LEVEL = 1 / 3;
/** The same for the shapes of the blocks' values, whose means differ half as much. */
const PER_SHAPE = 2;
const NOISE_PEAKS = Math.log2(3);
/** Blocks are compared with those of like brightness, and with those nearby: this many groups, and this many each way. */
const BRIGHTNESS_GROUPS = 8;
const REGIONS = 4;

/** Quantiles come from counts in bins, which is several times as fast as sorting. */
const BINS = { lowest: -8, perLevel: 4, count: 96 };

function countInBins(values: Float32Array, slots: Int32Array, groups?: Uint8Array): Uint16Array {
  const counts = new Uint16Array(BINS.count * (groups ? REGIONS ** 2 : 1));
  for (let i = 0; i < slots.length; i++) {
    const bin = Math.min(Math.max((values[slots[i]] - BINS.lowest) * BINS.perLevel, 0), BINS.count - 1) | 0;
    counts[(groups ? groups[i] * BINS.count : 0) + bin]++;
  }
  return counts;
}

/** The level below which `wanted` of a group's values lie. */
function levelAt(counts: Uint16Array, wanted: number, group = 0): number {
  let bin = group * BINS.count;
  while (wanted > counts[bin]) wanted -= counts[bin++];
  return BINS.lowest + ((bin % BINS.count) + wanted / counts[bin]) / BINS.perLevel;
}

function quantiles(values: Float32Array, slots: Int32Array): number[] {
  const counts = countInBins(values, slots);
  return SHARES.map((share) => levelAt(counts, share * slots.length));
}

function meanOf(values: Float32Array, slots: Int32Array): number {
  let sum = 0;
  for (let i = 0; i < slots.length; i++) sum += values[slots[i]];
  return sum / slots.length;
}

/** Fills rows of a network's inputs, one after another. */
class RowWriter {
  #start = -ROW_PITCH;

  constructor(
    private readonly rows: Float32Array,
    private readonly slots: Int32Array,
  ) {}

  /** Each block's value, less `origin`, times `scale`. */
  add(values: Float32Array, origin: number, scale: number): void {
    const { rows, slots } = this;
    const start = (this.#start += ROW_PITCH);
    for (let i = 0; i < slots.length; i++) rows[start + i] = (values[slots[i]] - origin) * scale;
  }

  addByGroup(values: readonly number[], groups: Uint8Array): void {
    const start = (this.#start += ROW_PITCH);
    for (let i = 0; i < groups.length; i++) this.rows[start + i] = values[groups[i]];
  }
}

function groupBlocks({ brightness, across, down }: BlockPool, slots: Int32Array): Uint8Array[] {
  const [byBrightness, byRegion] = [new Uint8Array(slots.length), new Uint8Array(slots.length)];
  for (let i = 0; i < slots.length; i++) {
    const slot = slots[i];
    byBrightness[i] = Math.min((brightness[slot] * BRIGHTNESS_GROUPS) / 256, BRIGHTNESS_GROUPS - 1);
    byRegion[i] = Math.floor(down[slot] * REGIONS) * REGIONS + Math.floor(across[slot] * REGIONS);
  }
  return [byBrightness, byRegion];
}

function groupSizes(groups: Uint8Array): number[] {
  const sizes = new Array<number>(REGIONS ** 2).fill(0);
  for (let i = 0; i < groups.length; i++) sizes[groups[i]]++;
  return sizes;
}

/** Describes the blocks in `slots`, of which there must be some: each by a column of `rows`, and all by the result. */
export function gatherClues(pool: BlockPool, slots: Int32Array, isSubsampled: boolean, rows: Float32Array): Clues {
  const { single, changed, compared } = pool;
  const base = quantiles(single.overall, slots)[1];
  const changeScale = compared ? PER_LEVEL : 0;
  const levels = [
    ...single.bands.slice(0, MEAN_BAND).map((values) => ({ values, scale: PER_LEVEL })),
    ...changed.bands.map((values) => ({ values, scale: changeScale })),
    { values: pool.lumaSingle, scale: PER_LEVEL },
    { values: pool.lumaChanged, scale: changeScale },
  ];

  const writer = new RowWriter(rows, slots);
  for (const { values, scale } of levels) writer.add(values, base, scale);
  writer.add(pool.brightness, 128, 1 / 64);
  writer.add(pool.equal, 0, 3);
  const groupings = groupBlocks(pool, slots);
  for (const groups of groupings) {
    const sizes = groupSizes(groups);
    const add = (counts: Uint16Array, share: number, scale: number): void => {
      const ofGroups = sizes.map((size, group) => size && (levelAt(counts, share * size, group) - base) * scale);
      writer.addByGroup(ofGroups, groups);
    };
    const changes = countInBins(changed.overall, slots, groups);
    add(countInBins(single.overall, slots, groups), 0.2, PER_LEVEL);
    add(changes, 0.2, changeScale);
    add(changes, 0.6, changeScale);
  }
  const crowding = groupSizes(groupings[0]).map((size) => Math.log2((BRIGHTNESS_GROUPS * size) / slots.length) / 4);
  writer.addByGroup(crowding, groupings[0]);
  const shapes = [
    { values: pool.peaks, ofNoise: NOISE_PEAKS },
    { values: pool.changePeaks, ofNoise: compared ? NOISE_PEAKS : 0 },
    { values: pool.changeOnSlopes, ofNoise: 0 },
  ];
  for (const { values, ofNoise } of shapes) writer.add(values, ofNoise, PER_SHAPE);

  const unchanged = new Float32Array(single.overall.length);
  for (const slot of slots) unchanged[slot] = single.overall[slot] - changed.overall[slot];
  const context = [
    ...levels.flatMap(({ values, scale }) => quantiles(values, slots).map((level) => (level - base) * scale)),
    ...quantiles(unchanged, slots).map((difference) => difference * changeScale),
    ...shapes.map(({ values, ofNoise }) => (meanOf(values, slots) - ofNoise) * 2 * PER_SHAPE),
    base * PER_LEVEL,
    ...[slots.length / pool.kept, compared, pool.luma !== undefined, isSubsampled].map(Number),
  ];
  return { base, context };
}
