import { layersOf, type Image } from '../../../engine/image.js';
import { MAX_LOOP_TURNS } from '../../../engine/kernel.js';
import type { Workspace } from '../../../engine/workspace.js';
import type { Size } from '../../../picture/picture.js';
import { range } from '../../median/network.js';
import { offsetsPerPass } from '../kernel.js';
import type { NlmeansSettings } from '../options.js';
import { NOISE_DISTANCE, WEIGHT_WIDTHS } from '../window.js';
import { shapiroKernel, STACK_MEAN, STACK_MEANS } from './kernels.js';
import type { RicianArguments } from './rician.js';
import { evenVariance, localVariance } from './variance-map.js';

/** The frames that one output needs at once. */
export function stackDepth({ past, future, span }: NlmeansSettings): number {
  return past + future + span;
}

type SearchKernel = ReturnType<typeof shapiroKernel>;

/** The latest frames of one plane, or of three that share their weights, and NLMeans over them (Granata et al.). */
export class Stack {
  readonly #frames: Image;
  readonly #sums: Image;
  readonly #test?: { kernel: SearchKernel; sums: Image };
  readonly #mapOf: (frame: Image) => Image;

  constructor(
    private readonly workspace: Workspace,
    size: Size,
    private readonly channels: number,
    private readonly settings: NlmeansSettings,
    private readonly rician: RicianArguments,
  ) {
    const { weight, patch, span, variance } = settings;
    this.#frames = workspace.createImage(size, channels * stackDepth(settings));
    this.#sums = workspace.createImage(size, channels + 1);
    if (weight === 'shapiro')
      this.#test = { kernel: shapiroKernel(patch ** 2 * span), sums: workspace.createImage(size, 2) };
    this.#mapOf =
      variance === 'local' ? localVariance(workspace, size, channels, rician) : evenVariance(workspace, channels);
  }

  /** Where the frame of this number is kept. */
  frame(time: number): Image {
    return layersOf(this.#frames, this.#layerOf(time), this.channels);
  }

  /** Filters frame `time` of the `count` that have come. `variances` has a factor on the map for each channel. */
  average(time: number, count: number, variances: readonly number[], result: Image): void {
    const { workspace, channels } = this;
    const { search, patch, span, past, future, weight } = this.settings;
    const noise = { map: this.#mapOf(this.frame(time)), variances: Float32Array.from(variances), ...this.rician };
    const half = (patch - 1) / 2;
    const shared = { guide: this.#frames, channels, span, half, radius: (search - 1) / 2, ...noise };
    // Past either end of the clip, a patch repeats the frame at that end.
    const spanOf = (centre: number): number[] =>
      range(0, span).map((i) => this.#layerOf(Math.min(Math.max(centre + i - (span >> 1), 0), count - 1)));
    const passes = (
      batch: number,
    ): { frameLayers: Float32Array; firstOffset: number; offsets: number; opens: number }[] =>
      range(Math.max(time - past, 0), Math.min(time + future + 1, count)).flatMap((other, frame) =>
        range(0, Math.ceil(search ** 2 / batch)).map((i) => ({
          frameLayers: Float32Array.of(...spanOf(time), ...spanOf(other)),
          firstOffset: i * batch,
          offsets: Math.min(batch, search ** 2 - i * batch),
          opens: Number(frame === 0 && i === 0),
        })),
      );

    const width = WEIGHT_WIDTHS[weight === 'exponential' ? weight : 'bisquare'];
    const falloff = {
      exponential: Number(weight === 'exponential'),
      scale: 1 / (width * patch ** 2 * span * channels),
      floor: NOISE_DISTANCE / width,
    };
    for (const pass of passes(offsetsPerPass(workspace.kind, half, channels * (span + 2)))) {
      workspace.run(STACK_MEANS, { ...shared, ...pass, ...falloff, sums: this.#sums });
    }
    const test = this.#test;
    if (test) {
      // The compiler clears a patch's samples in a loop of its own.
      const batch = Math.floor(MAX_LOOP_TURNS / (3 * patch ** 2 * span));
      for (const pass of passes(batch)) workspace.run(test.kernel, { ...shared, ...pass, sums: test.sums });
    }
    const tested = { testedSums: test?.sums ?? this.#sums, tested: Number(!!test) };
    workspace.run(STACK_MEAN, { sums: this.#sums, ...tested, result, ...noise });
  }

  #layerOf(time: number): number {
    return (time % stackDepth(this.settings)) * this.channels;
  }
}
