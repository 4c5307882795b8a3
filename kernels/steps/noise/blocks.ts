import { clamp } from '../planes/statistics.js';
import type { PlaneView } from '../planes/view.js';
import { FINDING, POWERS_BYTES, SIDE, type Meter } from './meter.js';
import type { Site } from './sites.js';

/** What one 8x8 block of one plane shows. Levels and variances are in 8-bit units. */
export interface Block {
  readonly mean: number;
  /** `flat` and `drawn` blocks hold no camera noise: bars, clipped areas, captions, graphics. */
  readonly content: 'picture' | 'flat' | 'drawn';
  /** The share of its samples that equal their neighbour. */
  readonly equal: number;
  readonly change?: BlockChange;
}

/** A block beside its match in the frame before. */
export interface BlockChange {
  readonly meanBefore: number;
  /** Half the variance of their difference, and the variance of the two blocks themselves. */
  readonly residual: number;
  readonly detail: number;
}

export type ComparedBlock = Block & { readonly change: BlockChange };

/** Shares of samples equal to their neighbour. Noise that is strong enough to matter leaves few. */
const FLAT_SHARE = 0.85;
const DRAWN_SHARE = 0.3;
/** Where the other steps' mean square is below this, the noise is so faint that rounding alone makes many equal. */
const FAINT_STEPS = 6;

/** Reads the block around a luma position, with its rim. */
function read(
  { samples, width, height, scale, shift }: PlaneView,
  lumaX: number,
  lumaY: number,
  to: Float32Array,
): void {
  const left = clamp((lumaX >> shift.x) - 4, 0, Math.max(width - 8, 0)) - 1;
  const top = clamp((lumaY >> shift.y) - 4, 0, Math.max(height - 8, 0)) - 1;
  const isInside = left >= 0 && top >= 0 && left + SIDE <= width && top + SIDE <= height;
  // Column by column, so that memory fetches all the rows at once.
  for (let x = 0; x < SIDE; x++) {
    let from = top * width + clamp(left + x, 0, width - 1);
    if (isInside) for (let at = x; at < SIDE * SIDE; at += SIDE, from += width) to[at] = samples[from] * scale;
    else
      for (let y = 0; y < SIDE; y++)
        to[y * SIDE + x] = samples[from + clamp(y, -top, height - 1 - top) * width] * scale;
  }
}

function classify(equal: number, steps: number): Block['content'] {
  if (equal > FLAT_SHARE * 64 && steps < 64) return 'flat';
  return equal > DRAWN_SHARE * 64 && steps > FAINT_STEPS * (64 - equal) ? 'drawn' : 'picture';
}

/**
 * Measures a plane at a site. It leaves at `address` the block's squared DCT coefficients: noise, plus texture. After
 * them come half those of the difference: the noise that is new, plus errors of motion.
 */
export function measureBlock(
  meter: Meter,
  plane: PlaneView,
  previous: PlaneView | undefined,
  site: Site,
  address: number,
): Block {
  const { findings } = meter;
  read(plane, site.x, site.y, meter.now);
  meter.measure(address);
  let change: BlockChange | undefined;
  if (previous) {
    read(previous, site.x + site.dx, site.y + site.dy, meter.before);
    meter.compare(address + POWERS_BYTES);
    change = {
      meanBefore: findings[FINDING.meanBefore],
      residual: findings[FINDING.residual],
      detail: findings[FINDING.detail],
    };
  }
  const equal = findings[FINDING.equal];
  return { mean: findings[FINDING.mean], content: classify(equal, findings[FINDING.steps]), equal: equal / 64, change };
}
