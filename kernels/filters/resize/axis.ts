import type { Image } from '../../engine/image.js';
import { defineKernel, tileOf, type Extent } from '../../engine/kernel.js';
import type { Workspace } from '../../engine/workspace.js';
import { BORDER_PARAMETERS, borderArguments, withBorders, type Axis, type Border } from '../../steps/border/border.js';
import { compileScans } from '../../steps/recursive/compiler.js';
import { symmetricPair } from '../../steps/recursive/scan.js';
import resampleWgsl from './resample.wgsl';

/** Scans with this feedback undo the blur (1 4 1) / 6, which is the cubic B-spline at whole distances. */
const SPLINE_POLE = Math.sqrt(3) - 2;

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

/** Sample `i` of the `length` in the result lies at `i * ratio + offset` in the source. */
export interface Mapping {
  readonly length: number;
  readonly ratio: number;
  readonly offset: number;
}

/** Resizes images of one shape along one axis. What it returns is overwritten by the next call. */
export function resizeAxis(
  workspace: Workspace,
  shape: Extent & { readonly black: number },
  axis: Axis,
  { length, ratio, offset }: Mapping,
  border: Border,
): (source: Image) => Image {
  if (ratio === 1) return (source) => source;
  const target = { ...shape, [axis === 'x' ? 'width' : 'height']: length };
  const stretch = Math.max(ratio, 1);
  const sampling = {
    vertical: Number(axis === 'y'),
    whole: Math.round(ratio),
    fraction: ratio - Math.round(ratio),
    offset,
    stretch,
    taps: Math.ceil(4 * stretch),
    ...borderArguments(border, shape.black),
  };
  const resample = (source: Image, result: Image): void => workspace.run(RESAMPLE, { source, result, ...sampling });

  // The spline's blur is undone on the coarser of the two grids: before enlarging, and after shrinking.
  const coarser = ratio < 1 ? shape : target;
  const prefilter = compileScans(workspace, coarser, symmetricPair(axis, [SPLINE_POLE]), border);
  const [first, second] = ratio < 1 ? [prefilter, resample] : [resample, prefilter];
  const [between, result] = [coarser, target].map((size) => workspace.createImage(size, shape.layers));
  return (source) => {
    first(source, between);
    second(between, result);
    return result;
  };
}
