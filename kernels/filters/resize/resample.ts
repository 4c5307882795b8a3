import type { Image } from '../../engine/image.js';
import { defineKernel, tileOf } from '../../engine/kernel.js';
import type { Workspace } from '../../engine/workspace.js';
import { BORDER_PARAMETERS, borderArguments, extensionAlong, foldIndex } from '../../steps/border/border.js';
import { withBorders, type Axis, type Border } from '../../steps/border/border.js';
import { LINES_TILE, linesOf } from '../../steps/recursive/compiler.js';
import resampleWgsl from './resample.wgsl';

const SHADER = { wgsl: withBorders(resampleWgsl, 'source'), tile: tileOf(1) };

const RESAMPLE = defineKernel({
  name: 'resample',
  parameters: {
    source: 'read',
    result: 'write',
    vertical: 'int',
    whole: 'int',
    fraction: 'float',
    offset: 'float',
    stretch: 'float',
    taps: 'int',
    ...BORDER_PARAMETERS,
  },
  extent: ({ result }) => result,
  shader: () => SHADER,
});

const RESAMPLE_LINES = defineKernel({
  name: 'resampleLines',
  parameters: { source: 'read', result: 'write', vertical: 'int', taps: 'read', fill: 'float' },
  extent: linesOf,
  cpuTile: LINES_TILE,
});

/** Sample `i` of the `length` in the result lies at `i * ratio + offset` in the source. */
export interface Mapping {
  readonly length: number;
  readonly ratio: number;
  readonly offset: number;
}

/** The source's lines, and what lies past their ends. */
interface Lines {
  readonly axis: Axis;
  readonly length: number;
  readonly border: Border;
  readonly black: number;
}

function bSpline(distance: number): number {
  const lobe = (reach: number): number => Math.max(reach - Math.abs(distance), 0) ** 3;
  return lobe(2) - 4 * lobe(1);
}

/** Weighs the source with a cubic B-spline. The shader works its weights out; the cpu engine is given them. */
export function compileResampling(
  workspace: Workspace,
  lines: Lines,
  { length, ratio, offset }: Mapping,
): (source: Image, result: Image) => void {
  const vertical = Number(lines.axis === 'y');
  const stretch = Math.max(ratio, 1);
  const count = Math.ceil(4 * stretch);
  if (workspace.kind !== 'cpu') {
    const whole = Math.round(ratio);
    const sampling = { vertical, whole, fraction: ratio - whole, offset, stretch, taps: count };
    const border = borderArguments(lines.border, lines.black);
    return (source, result) => workspace.run(RESAMPLE, { source, result, ...sampling, ...border });
  }

  const extension = extensionAlong(lines.axis, lines.border);
  const table = Array.from({ length }, (_, i) => {
    const centre = i * ratio + offset;
    const first = Math.floor(centre - 2 * stretch) + 1;
    const weights = Array.from({ length: count }, (_, tap) => bSpline((first + tap - centre) / stretch));
    const total = weights.reduce((sum, weight) => sum + weight);
    return weights.flatMap((weight, tap) => [foldIndex(first + tap, lines.length, extension), weight / total]);
  });
  const taps = workspace.createImage({ width: 2 * count, height: length }, 1, Float32Array.from(table.flat()));
  return (source, result) => workspace.run(RESAMPLE_LINES, { source, result, vertical, taps, fill: lines.black });
}
