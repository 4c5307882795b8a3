import type { Image } from '../engine/image.js';
import { groupShift, ofGroup, type Surface } from '../engine/surface.js';
import type { Workspace } from '../engine/workspace.js';
import type { Exposure } from '../noise/exposure.js';
import { BLOCK, PHASES, TAPS, WARP, WARP_OVERLAPPED } from './kernels.js';

/** Between the sine window (1) and Hann's (2). Flatter windows average more of the neighbours' errors away. */
const FADE_POWER = 1.3;

function lanczos(distance: number): number {
  const angle = Math.PI * distance;
  return distance === 0 ? 1 : (3 * Math.sin(angle) * Math.sin(angle / 3)) / angle ** 2;
}

/** A warp's blur builds up in the recursion, so it takes a sharp filter: bicubic costs 0.1 dB, bilinear near 1. */
const LANCZOS_TAPS = Float32Array.from(
  Array.from({ length: PHASES }, (_, phase) => {
    const taps = Array.from({ length: TAPS }, (_, i) => lanczos(i - 2 - phase / PHASES));
    const total = taps.reduce((sum, tap) => sum + tap);
    return taps.map((tap) => tap / total);
  }).flat(),
);

/** The weights along one axis of a block that overlaps its neighbours. Theirs and its own add up to 1. */
const FADES = Float32Array.from({ length: 2 * BLOCK }, (_, i) => {
  const height = (at: number): number => Math.abs(Math.sin((Math.PI * (at + 0.5)) / (2 * BLOCK))) ** FADE_POWER;
  return height(i) / (height(i) + height(i + BLOCK));
});

/** Makes `result` look as `source` would after the field's motion and each plane's change of exposure. */
export function warpSurface(
  workspace: Workspace,
  source: Surface,
  field: Image,
  exposure: readonly Exposure[],
  overlapLuma: boolean,
  result: Surface,
): void {
  source.images.forEach((image, group) => {
    const args = {
      source: image,
      field,
      result: result.images[group],
      taps: LANCZOS_TAPS,
      exposure: Float32Array.from(ofGroup(exposure, group).flatMap(({ gain, offset }) => [gain, offset])),
    };
    // In chroma, overlap would gain 0.01 dB for a third of the warp's time.
    if (overlapLuma && group === 0) workspace.run(WARP_OVERLAPPED, { ...args, fades: FADES });
    else workspace.run(WARP, { ...args, ...groupShift(source.format, group) });
  });
}
