import type { Image } from '../../engine/image.js';
import type { Workspace } from '../../engine/workspace.js';
import type { Size } from '../../picture/picture.js';
import { halved } from '../../steps/motion/estimator.js';
import { CONVOLVE_LAYER, READ } from '../../steps/network/convolution.js';
import { readLayers } from '../../steps/network/layer.js';
import stored from './weights.json' with { type: 'json' };

type Name = keyof typeof stored;

/** Each layer reads the one before it. `level` says how often it is halved, and `joins` which other layer it adds. */
const PLAN: readonly { readonly name: Name; readonly level: number; readonly joins?: Name }[] = [
  { name: 'enter', level: 0 },
  { name: 'down1', level: 1 },
  { name: 'across1', level: 1 },
  { name: 'down2', level: 2 },
  { name: 'across2', level: 2 },
  { name: 'further2', level: 2 },
  { name: 'leave2', level: 2, joins: 'down2' },
  { name: 'up1', level: 1, joins: 'across1' },
  { name: 'leave1', level: 1 },
  { name: 'up0', level: 0, joins: 'enter' },
  { name: 'answer', level: 0, joins: 'enter' },
];

/** A U-Net (Ronneberger et al. 2015; after Vannson 2023) that joins by adding. `scripts/train/unet.py` is its twin. */
export class UNet {
  readonly #layers: { readonly weights: Image; readonly output: Image }[];

  /** For inputs of up to `size`. */
  constructor(
    private readonly workspace: Workspace,
    size: Size,
  ) {
    const layers = readLayers(stored);
    this.#layers = PLAN.map(({ name, level }) => {
      const { inputs, outputs, values } = layers[name];
      return {
        weights: workspace.createImage({ width: outputs, height: inputs + 1 }, 1, values),
        output: workspace.createImage(halved(size, level), outputs),
      };
    });
  }

  apply(input: Image): Image {
    const results = new Map<Name | undefined, Image>();
    return PLAN.reduce((source, { name, level, joins }, i) => {
      const { weights, output } = this.#layers[i];
      const result = { ...output, height: halved(input, level).height };
      const before = PLAN[i - 1]?.level ?? 0;
      this.workspace.run(CONVOLVE_LAYER, {
        source,
        skip: results.get(joins) ?? source,
        weights,
        result,
        reading: level > before ? READ.pooled : level < before ? READ.enlarged : READ.same,
        joins: Number(joins !== undefined),
        rectify: Number(i < PLAN.length - 1),
      });
      results.set(name, result);
      return result;
    }, input);
  }
}
