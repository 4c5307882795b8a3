import { blockPower } from './power.js';
import type { Site } from './sites.js';
import { clamp } from './statistics.js';
import type { PlaneView } from './view.js';

/** What one 8x8 block of one plane shows. Levels and variances are in 8-bit units. */
export interface Block {
  /** The mean luma at its place. */
  readonly brightness: number;
  readonly mean: number;
  /** `flat` and `drawn` blocks hold no camera noise: bars, clipped areas, captions, graphics. */
  readonly content: 'picture' | 'flat' | 'drawn';
  /** Its squared DCT coefficients: noise, plus texture. */
  readonly spatial: Float32Array;
  readonly change?: BlockChange;
}

/** A block beside its match in the frame before. */
export interface BlockChange {
  readonly meanBefore: number;
  /** Half the squared DCT coefficients of the difference: the noise that is new, plus errors of motion. */
  readonly temporal: Float32Array;
  /** The variances of that halved difference, and of the two blocks themselves. */
  readonly residual: number;
  readonly detail: number;
}

export type ComparedBlock = Block & { readonly change: BlockChange };

/** Shares of samples equal to their neighbour. Noise that is strong enough to matter leaves few. */
const FLAT_SHARE = 0.85;
const DRAWN_SHARE = 0.3;
/** Where the other steps' mean square is below this, the noise is so faint that rounding alone makes many equal. */
const FAINT_STEPS = 6;

/** A block and a rim of one sample. */
const SIDE = 10;
// Work space. Blocks are measured by the hundred for every frame, and must not make garbage.
const now = new Float32Array(SIDE * SIDE);
const before = new Float32Array(SIDE * SIDE);
const inner = new Float32Array(64);
const slopesX = new Float32Array(64);
const slopesY = new Float32Array(64);

function rimmed(k: number): number {
  return ((k >> 3) + 1) * SIDE + (k & 7) + 1;
}

/** Reads the block around a luma position into `to`, and returns its mean. */
function read(
  { samples, width, height, scale, shift }: PlaneView,
  lumaX: number,
  lumaY: number,
  to: Float32Array,
): number {
  const left = clamp((lumaX >> shift.x) - 4, 0, Math.max(width - 8, 0)) - 1;
  const top = clamp((lumaY >> shift.y) - 4, 0, Math.max(height - 8, 0)) - 1;
  for (let y = 0; y < SIDE; y++) {
    const row = clamp(top + y, 0, height - 1) * width;
    for (let x = 0; x < SIDE; x++) to[y * SIDE + x] = samples[row + clamp(left + x, 0, width - 1)] * scale;
  }
  let sum = 0;
  for (let k = 0; k < 64; k++) sum += to[rimmed(k)];
  return sum / 64;
}

function classify(): Block['content'] {
  let equal = 0;
  let steps = 0;
  for (let k = 0; k < 64; k++) {
    const step = now[rimmed(k) + 1] - now[rimmed(k)];
    if (step === 0) equal++;
    steps += step * step;
  }
  if (equal > FLAT_SHARE * 64 && steps < 64) return 'flat';
  return equal > DRAWN_SHARE * 64 && steps > FAINT_STEPS * (64 - equal) ? 'drawn' : 'picture';
}

/** Takes out of the difference what a shift of under a pixel explains, by least squares on the two blocks' slopes. */
function compare(mean: number, meanBefore: number, temporal: Float32Array): BlockChange {
  // Starting at 1 keeps a flat block solvable.
  let xx = 1;
  let yy = 1;
  let xy = 0;
  let xe = 0;
  let ye = 0;
  let detail = 0;
  for (let k = 0; k < 64; k++) {
    const i = rimmed(k);
    const own = now[i] - mean;
    const other = before[i] - meanBefore;
    const e = (inner[k] = own - other);
    const gx = (slopesX[k] = now[i + 1] - now[i - 1] + before[i + 1] - before[i - 1]);
    const gy = (slopesY[k] = now[i + SIDE] - now[i - SIDE] + before[i + SIDE] - before[i - SIDE]);
    xx += gx * gx;
    xy += gx * gy;
    yy += gy * gy;
    xe += gx * e;
    ye += gy * e;
    detail += own * own + other * other;
  }
  const shiftX = (yy * xe - xy * ye) / (xx * yy - xy * xy);
  const shiftY = (xx * ye - xy * xe) / (xx * yy - xy * xy);
  // Two frames' noise went in, and the fit took 2 of its 64 degrees of freedom.
  const scale = Math.sqrt(64 / 62 / 2);
  let residual = 0;
  for (let k = 0; k < 64; k++) {
    inner[k] = (inner[k] - shiftX * slopesX[k] - shiftY * slopesY[k]) * scale;
    residual += inner[k] * inner[k];
  }
  return { meanBefore, temporal: blockPower(inner, temporal), residual: residual / 64, detail: detail / 128 };
}

function measureBlock(
  plane: PlaneView,
  previous: PlaneView | undefined,
  site: Site,
  brightness: number | undefined,
  powers: Float32Array,
  at: number,
): Block {
  const mean = read(plane, site.x, site.y, now);
  for (let k = 0; k < 64; k++) inner[k] = now[rimmed(k)] - mean;
  const spatial = blockPower(inner, powers.subarray(at, at + 64));
  const change =
    previous &&
    compare(mean, read(previous, site.x + site.dx, site.y + site.dy, before), powers.subarray(at + 64, at + 128));
  return { brightness: brightness ?? mean, mean, content: classify(), spatial, change };
}

/** Measures a plane at each site. `luma` has the blocks of luma there, where the plane is not luma itself. */
export function measureBlocks(
  plane: PlaneView,
  previous: PlaneView | undefined,
  sites: readonly Site[],
  luma?: readonly Block[],
): Block[] {
  const powers = new Float32Array(128 * sites.length);
  const blocks = [];
  for (let i = 0; i < sites.length; i++)
    blocks.push(measureBlock(plane, previous, sites[i], luma?.[i].mean, powers, 128 * i));
  return blocks;
}
