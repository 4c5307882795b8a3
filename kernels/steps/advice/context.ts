import { applyLayer, joinLayers, readLayers } from '../network/layer.js';
import { whiteNoise, type PlaneNoise } from '../noise/model.js';
import { ringMean } from '../noise/rings.js';
import { mean } from '../planes/statistics.js';
import weights from './weights.json' with { type: 'json' };

const NETWORK = readLayers(weights);

/** What a step of the recursion is for. */
export interface Circumstances {
  /** Whether there is no history, or the history holds this very frame. */
  readonly fresh: boolean;
  readonly repeated: boolean;
  /** Whether the frame is itself an estimate, which now meets its future. */
  readonly merging: boolean;
  /** Whether NLMeans will be the last filter, with no Wiener step to follow. */
  readonly meansLast: boolean;
  readonly fullChroma: boolean;
}

/** Rings of DCT coefficients, from the mean to the finest. */
const RINGS = [
  [0, 0],
  [1, 2],
  [3, 6],
  [7, 14],
];
/** Stands for no noise at all. */
const LEAST_VARIANCE = 0.02;

function squash(ratio: number): number {
  return Math.log2(ratio + 1 / 32) / 3;
}

function describeGroup(planes: readonly PlaneNoise[]): number[] {
  const over = (figure: (plane: PlaneNoise) => number): number => mean(planes.map(figure));
  return [
    ...RINGS.map(([first, last]) => squash(over(({ spectrum }) => ringMean(spectrum, first, last)))),
    2 * over(({ frozen }) => frozen),
    squash(over(({ sigma }) => sigma ** 2) / 16),
  ];
}

/** What the network is told of the noise, for all the blocks of a frame. */
export function describeNoise([luma, ...chroma]: readonly PlaneNoise[], renewal?: number): number[] {
  const renewed = renewal === undefined ? 0 : squash((renewal + LEAST_VARIANCE) / (luma.sigma ** 2 + LEAST_VARIANCE));
  return [...describeGroup([luma]), ...describeGroup(chroma.length > 0 ? chroma : [whiteNoise(0)]), renewed];
}

/** The `weights` of `ADVISE` for one step. */
export function weightsFor(noise: readonly PlaneNoise[], renewal: number, step: Circumstances): Float32Array {
  const flags = [step.fresh, step.repeated, step.merging, step.meansLast, step.fullChroma].map(Number);
  const summary = applyLayer(NETWORK.context, [...describeNoise(noise, step.fresh ? undefined : renewal), ...flags]);
  const shift = applyLayer(
    NETWORK.shift,
    summary.map((value) => Math.max(value, 0)),
  );
  return joinLayers([NETWORK.first, NETWORK.second, NETWORK.last], shift);
}
