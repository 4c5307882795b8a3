import type { Image } from '../../engine/image.js';
import type { Extent } from '../../engine/kernel.js';
import type { Workspace } from '../../engine/workspace.js';
import type { Axis, Border } from '../../steps/border/border.js';
import { compileScans } from '../../steps/recursive/compiler.js';
import { symmetricPair } from '../../steps/recursive/scan.js';
import { compileResampling, type Mapping } from './resample.js';

/** Scans with this feedback undo the blur (1 4 1) / 6, which is the cubic B-spline at whole distances. */
const SPLINE_POLE = Math.sqrt(3) - 2;

/** Resizes images of one shape along one axis. What it returns is overwritten by the next call. */
export function resizeAxis(
  workspace: Workspace,
  shape: Extent & { readonly black: number },
  axis: Axis,
  mapping: Mapping,
  border: Border,
): (source: Image) => Image {
  const { length, ratio } = mapping;
  if (ratio === 1) return (source) => source;
  const target = { ...shape, [axis === 'x' ? 'width' : 'height']: length };
  const lines = { axis, length: axis === 'x' ? shape.width : shape.height, border, black: shape.black };
  const resample = compileResampling(workspace, lines, mapping);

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
