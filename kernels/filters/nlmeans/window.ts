import type { Image } from '../../engine/image.js';
import type { Workspace } from '../../engine/workspace.js';
import type { Size } from '../../picture/picture.js';
import { MAX_SIDE_FOR_BYTES, NLMEANS, NLMEANS_OF_BYTES, offsetsPerPass } from './kernel.js';

/** One frame's plane, or its planes as layers: what is averaged, and what patches are compared on. */
export interface Candidates {
  readonly values: Image;
  readonly guide: Image;
}

export interface WindowSettings {
  /** Sides, in pixels. */
  readonly search: number;
  readonly patch: number;
  readonly weight: 'bisquare' | 'exponential';
}

/**
 * Mean squared differences, in noise variances; two noisy copies of one patch are 2 apart. The bisquare weight
 * reaches zero at its width; the exponential falls by e for each width past those 2. Both were the best for PSNR
 * over photographs with white noise of sigma 10 to 25.
 */
export const WEIGHT_WIDTHS = { bisquare: 4.6, exponential: 0.8 };
export const NOISE_DISTANCE = 2;

/** Averages over a window in space and time, in as many passes as the engine needs. */
export class SearchWindow {
  #sums?: readonly Image[];

  constructor(
    private readonly workspace: Workspace,
    private readonly size: Size,
    private readonly layers: number,
    private readonly settings: WindowSettings,
    /** Whether the values are whole 8-bit samples, and their own guide. */
    private readonly ofBytes = false,
  ) {}

  /** `frames` includes `centre`. `sigma` is the noise of the guides. */
  average(centre: Candidates, frames: readonly Candidates[], sigma: number, result: Image): void {
    const { workspace, layers } = this;
    const { search, patch, weight } = this.settings;
    const half = (patch - 1) / 2;
    const width = WEIGHT_WIDTHS[weight];
    const shared = {
      guide: centre.guide,
      layers,
      radius: (search - 1) / 2,
      half,
      exponential: Number(weight === 'exponential'),
      scale: 1 / (width * sigma ** 2 * patch ** 2 * layers),
      floor: NOISE_DISTANCE / width,
    };
    const batch = Math.min(offsetsPerPass(workspace.kind, half, layers), search ** 2);
    const batches = Math.ceil(search ** 2 / batch);
    const passes = frames.length * batches;
    const fitsBytes = this.ofBytes && weight === 'bisquare' && Math.max(search, patch) <= MAX_SIDE_FOR_BYTES;
    for (let pass = 0; pass < passes; pass++) {
      const frame = frames[Math.floor(pass / batches)];
      const firstOffset = (pass % batches) * batch;
      const [opens, closes] = [pass === 0, pass === passes - 1];
      const args = {
        ...shared,
        otherGuide: frame.guide,
        other: frame.values,
        carried: opens ? frame.values : this.#sumsAfter(pass - 1),
        result: closes ? result : this.#sumsAfter(pass),
        firstOffset,
        offsets: Math.min(batch, search ** 2 - firstOffset),
        opens: Number(opens),
        closes: Number(closes),
      };
      if (fitsBytes && workspace.kind === 'cpu') workspace.run(NLMEANS_OF_BYTES, args);
      else workspace.run(NLMEANS, args);
    }
  }

  /** A window that fits one pass never needs these. */
  #sumsAfter(pass: number): Image {
    this.#sums ??= [0, 1].map(() => this.workspace.createImage(this.size, this.layers + 1));
    return this.#sums[pass % 2];
  }
}
