import { layersOf, type Image } from '../../engine/image.js';
import { groupShift, ofGroup } from '../../engine/surface.js';
import type { Workspace } from '../../engine/workspace.js';
import { coarseness } from '../../steps/noise/model.js';
import { mean } from '../../steps/planes/statistics.js';
import type { FusedFrame } from '../../steps/temporal/forward.js';
import { CHANNELS, DESCRIBE, FOLD } from './kernels.js';
import type { SurroundedFrame } from './neighbours.js';

/** Clues are counted in twice the noise's sigma, and never in less than this, which keeps them within their range. */
const LEAST_UNIT = 1;

/** For luma, and for chroma. */
export function unitsOf({ evidence: { noise, strengths } }: FusedFrame): number[] {
  return strengths.map((strength, group) => {
    const variance = group < noise.length ? mean(ofGroup(noise, group).map(({ sigma }) => sigma ** 2)) : 0;
    return Math.hypot(2 * strength * Math.sqrt(variance), LEAST_UNIT);
  });
}

/** What holds for the whole frame, each figure scaled to lie near 0. */
function figuresOf(frame: FusedFrame): Float32Array {
  const [luma, chroma = luma] = frame.evidence.noise;
  const [lumaUnit, chromaUnit] = unitsOf(frame);
  const renewed = frame.observation.renewal / (luma.sigma ** 2 + LEAST_UNIT);
  return Float32Array.of(
    Math.log2(lumaUnit / 8) / 3,
    Math.log2(chromaUnit / lumaUnit) / 3,
    Math.log2(coarseness(luma)) / 2,
    2 * luma.frozen,
    Math.log2(coarseness(chroma)) / 2,
    renewed / (1 + renewed),
  );
}

/** Fills `clues` for the rows of cells from `top` on, by way of `stages`. Training records exactly this. */
export function gatherClues(
  workspace: Workspace,
  frame: SurroundedFrame,
  top: number,
  { stages, clues }: { readonly stages: Image; readonly clues: Image },
): void {
  const { filtered, estimate, forward = estimate.surface, evidence, before, after } = frame;
  const shift = groupShift(filtered.format, 1);
  const hasChroma = filtered.images.length > 1;
  // An image that goes unused still has to be bound.
  [filtered, estimate.surface, forward, evidence.surface, before, after].forEach(
    ({ images: [luma, chroma = luma] }, i) => {
      const result = layersOf(stages, i * CHANNELS, CHANNELS);
      workspace.run(FOLD, { luma, chroma, result, top, ...shift, hasChroma: Number(hasChroma) });
    },
  );
  const [lumaState, chromaState = lumaState] = estimate.cells;
  const [lumaUnit, chromaUnit] = unitsOf(frame);
  workspace.run(DESCRIBE, {
    stages,
    lumaState,
    chromaState,
    result: clues,
    top,
    ...shift,
    lumaUnit,
    chromaUnit,
    figures: figuresOf(frame),
  });
}
