import type { Image } from '../../engine/image.js';
import { groupShift, ofGroup, type Surface } from '../../engine/surface.js';
import type { Workspace } from '../../engine/workspace.js';
import type { Exposure } from '../scene/exposure.js';
import { PHASES, TAPS, WARP, WARP_OVERLAPPED } from './kernels.js';

function lanczos(distance: number): number {
  const angle = Math.PI * distance;
  return distance === 0 ? 1 : (3 * Math.sin(angle) * Math.sin(angle / 3)) / angle ** 2;
}

function tapsOf(weight: (distance: number) => number): Float32Array {
  const phases = Array.from({ length: PHASES }, (_, phase) => {
    const taps = Array.from({ length: TAPS }, (_, i) => weight(i - 2 - phase / PHASES));
    const total = taps.reduce((sum, tap) => sum + tap);
    return taps.map((tap) => tap / total);
  });
  return Float32Array.from(phases.flat());
}

/** A warp's blur builds up in the recursion, so it takes a sharp filter: bicubic costs 0.1 dB, bilinear near 1. */
const LANCZOS_TAPS = tapsOf(lanczos);
const BILINEAR_TAPS = tapsOf((distance) => Math.max(1 - Math.abs(distance), 0));

export interface WarpStyle {
  /** Whether luma's blocks fade into each other, at twice the cost. In chroma that would gain 0.01 dB. */
  readonly overlapped: boolean;
  /** Whether chroma is interpolated bilinearly, at a third of the cost. */
  readonly softChroma?: boolean;
}

/**
 * The weights along one axis of a block that overlaps its neighbours. Theirs and its own add up to 1. To reach further
 * than two samples into them gains nothing, so the cpu engine leaves out the two at each end.
 */
const FADES = Float32Array.of(0, 0, 0.2, 0.4, 0.6, 0.8, 1, 1, 1, 1, 0.8, 0.6, 0.4, 0.2, 0, 0);

/** Makes `result` look as `source` would after the field's motion and each plane's change of exposure. */
export function warpSurface(
  workspace: Workspace,
  source: Surface,
  field: Image,
  exposure: readonly Exposure[],
  { overlapped, softChroma }: WarpStyle,
  result: Surface,
): void {
  source.images.forEach((image, group) => {
    const bilinear = group > 0 && softChroma === true;
    const args = {
      source: image,
      field,
      result: result.images[group],
      taps: bilinear ? BILINEAR_TAPS : LANCZOS_TAPS,
      exposure: Float32Array.from(ofGroup(exposure, group).flatMap(({ gain, offset }) => [gain, offset])),
    };
    if (overlapped && group === 0) workspace.run(WARP_OVERLAPPED, { ...args, fades: FADES });
    else workspace.run(WARP, { ...args, ...groupShift(source.format, group), bilinear: Number(bilinear) });
  });
}
