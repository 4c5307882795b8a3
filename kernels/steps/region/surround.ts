import type { Image } from '../../engine/image.js';
import { defineKernel, tileOf } from '../../engine/kernel.js';
import type { Workspace } from '../../engine/workspace.js';
import { MAX_SIDE } from '../../picture/picture.js';
import type { Polygon } from './polygon.js';
import surroundWgsl from './surround.wgsl';
import { MAX_CORNERS } from './tracker.js';

/** `corners` has x and y of each corner in turn, and then repeats the first until it is full. */
const RESTORE_SURROUND = defineKernel({
  name: 'restoreSurround',
  parameters: { source: 'read', result: 'write', corners: 'table' },
  extent: ({ result }) => result,
  shader: () => ({ wgsl: surroundWgsl, tile: tileOf(16, 1) }),
  cpuTile: { width: MAX_SIDE, height: 32 },
});

/** Puts `source` back into `result` outside a convex region. The shifts are the images' subsampling. */
export function restoreSurround(
  workspace: Workspace,
  images: { source: Image; result: Image },
  region: Polygon,
  { shiftX, shiftY }: { shiftX: number; shiftY: number },
): void {
  const closed = Array.from({ length: MAX_CORNERS + 1 }, (_, i) => region[i] ?? region[0]);
  const corners = Float32Array.from(closed.flatMap(([x, y]) => [x / 2 ** shiftX, y / 2 ** shiftY]));
  workspace.run(RESTORE_SURROUND, { ...images, corners });
}
