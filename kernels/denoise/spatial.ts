import { layersOf, type Image } from '../engine/image.js';
import { createSurface, groupShift, ofGroup, type Surface } from '../engine/surface.js';
import type { Workspace } from '../engine/workspace.js';
import type { PictureFormat } from '../picture/picture.js';
import { BLOTCH, BLOTCH_OFFSETS } from '../steps/blotch/blotch.js';
import { coarseness } from '../steps/noise/model.js';
import { SHRINK } from '../steps/planes/kernels.js';
import type { FusedFrame } from '../steps/temporal/forward.js';
import { STATE } from '../steps/temporal/kernels.js';
import { applyWiener } from '../steps/wiener/wiener.js';
import type { Preset } from './presets.js';
import { applySteeredMeans } from './steered.js';

/** Under less noise than this, the result is so clean that a fixed-point Wiener step would cost over 0.02 dB. */
const LEAST_ROUNDED_SIGMA = 2.5;

/**
 * Removes what the recursion has left: NLMeans, whose result then serves the Wiener step as its idea of the picture, and
 * last the blotches that are too wide for both.
 */
export class SpatialFilter {
  readonly #pilot: Surface;
  readonly #result: Surface;
  #shrunkLuma?: Image;

  constructor(
    private readonly workspace: Workspace,
    format: PictureFormat,
    private readonly preset: Preset,
  ) {
    this.#pilot = createSurface(workspace, format);
    this.#result = createSurface(workspace, format);
  }

  apply(frame: FusedFrame): Surface {
    const { workspace } = this;
    const { patterns, wienerGrids } = this.preset;
    const { noise, measured, strengths } = frame.evidence;
    const { images, format } = frame.estimate.surface;
    const variances = noise.map(({ sigma }, plane) => (sigma * strengths[Math.min(plane, 1)]) ** 2);
    const mayRound = format.depth === 8 && variances[0] > LEAST_ROUNDED_SIGMA ** 2;
    const results = images.map((source, group) => {
      const [pilot, result] = [this.#pilot.images[group], this.#result.images[group]];
      const cells = frame.estimate.cells[group];
      const forMeans = {
        source,
        guide: this.#lumaFor(frame, group),
        variance: layersOf(cells, STATE.means),
        result: pilot,
      };
      applySteeredMeans(
        workspace,
        forMeans,
        { variances, coarseness: coarseness(noise[group]) },
        patterns[group],
        format.depth,
      );
      if (wienerGrids !== 0) {
        const variance = layersOf(cells, STATE.wiener, 2 * source.layers);
        applyWiener(workspace, { source, pilot, variance, result }, ofGroup(noise, group), wienerGrids, mayRound);
      }
      const [filtered, spare] = wienerGrids === 0 ? [pilot, result] : [result, pilot];
      // Noise that the user named is white, and has no blotches.
      if (!measured) return filtered;
      const limits = layersOf(cells, STATE.blotch, 2);
      workspace.run(BLOTCH, {
        source: filtered,
        limits,
        result: spare,
        layers: source.layers,
        offsets: BLOTCH_OFFSETS,
      });
      return spare;
    });
    return { format, images: results };
  }

  /** Luma at a group's size. The pyramid has it already, unless the two axes are subsampled differently. */
  #lumaFor({ pyramid, estimate }: FusedFrame, group: number): Image {
    const shift = groupShift(estimate.surface.format, group);
    if (shift.shiftX === shift.shiftY) return pyramid[shift.shiftX];
    this.#shrunkLuma ??= this.workspace.createImage(estimate.surface.images[group]);
    this.workspace.run(SHRINK, { source: pyramid[0], result: this.#shrunkLuma, ...shift });
    return this.#shrunkLuma;
  }
}
