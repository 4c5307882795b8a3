import type { Image } from '../engine/image.js';
import { createSurface, groupShift, ofGroup, type Surface } from '../engine/surface.js';
import type { Workspace } from '../engine/workspace.js';
import type { PictureFormat } from '../picture/picture.js';
import { SHRINK } from '../steps/planes/kernels.js';
import type { FusedFrame } from '../steps/temporal/forward.js';
import { remainingVariance } from '../steps/temporal/recursion.js';
import { applyWiener } from '../steps/wiener/wiener.js';
import type { Preset } from './presets.js';
import { applySteeredMeans } from './steered.js';

/** Removes what the recursion has left: NLMeans, whose result then serves the Wiener step as its idea of the picture. */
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
    this.#result = preset.wienerGrids > 0 ? createSurface(workspace, format) : this.#pilot;
  }

  apply(frame: FusedFrame): Surface {
    const { workspace } = this;
    const { patterns, wienerGrids } = this.preset;
    const { noise } = frame.observation;
    frame.estimate.surface.images.forEach((source, group) => {
      const [pilot, result] = [this.#pilot.images[group], this.#result.images[group]];
      const variance = remainingVariance(frame.estimate, group);
      const guide = this.#lumaFor(frame, group);
      applySteeredMeans(
        workspace,
        { source, guide, variance, result: pilot },
        noise,
        patterns[group],
        frame.estimate.surface.format.depth,
      );
      if (wienerGrids !== 0)
        applyWiener(workspace, { source, pilot, variance, result }, ofGroup(noise, group), wienerGrids);
    });
    return this.#result;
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
