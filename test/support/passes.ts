import { beforeAll, describe, expect, it } from 'vitest';
import { layOutImage, type Image } from '../../kernels/engine/image.js';
import { packedLayout } from '../../kernels/engine/packed.js';
import type { Workspace } from '../../kernels/engine/workspace.js';
import { createPicture, type Size } from '../../kernels/picture/picture.js';
import { copyImage } from '../../kernels/steps/planes/kernels.js';
import { Plane } from '../reference/plane.js';
import { DEVICES, PLAIN_CPU, type TestDevice } from './devices.js';
import { formatOf, gaussian, uniform } from './pictures.js';

/** Records passes on images made from planes, and returns the image to read back. */
type Passes = (workspace: Workspace, imageOf: (...layers: Plane[]) => Image) => Image;

/** Runs single kernels on floats, with no rounding to samples on the way in or out. */
export async function runPasses(device: TestDevice, passes: Passes): Promise<Plane[]> {
  const workspace = (await device.open())();
  try {
    workspace.upload(createPicture(formatOf(1, 1)));
    const image = passes(workspace, (...layers) =>
      workspace.createImage(layers[0], layers.length, Float32Array.from(layers.flatMap((layer) => [...layer.values]))),
    );
    // The floats travel as the bytes of a grey picture.
    const layout = layOutImage(image, image.layers);
    const carrier = formatOf(4 * layout.layerStride, image.layers, { model: 'grey' });
    copyImage(workspace, image, { ...layout, buffer: workspace.readBack(carrier).buffer });
    const { buffer } = (await workspace.submit())!.planes[0];
    const floats = new Float32Array(buffer, 0, packedLayout(carrier).lengths[0] / 4);
    return Array.from(
      { length: image.layers },
      (_, layer) => new Plane(image, (x, y) => floats[layer * layout.layerStride + y * layout.stride + x]),
    );
  } finally {
    workspace.close();
  }
}

/** The largest difference between two lists of planes, relative to values above 1. NaN if either holds one. */
export function largestError(actual: readonly Plane[], expected: readonly Plane[]): number {
  if (actual.length !== expected.length) throw new Error(`${actual.length} layers, not ${expected.length}`);
  let largest = 0;
  expected.forEach(({ values }, layer) => {
    values.forEach((value, i) => {
      largest = Math.max(largest, Math.abs(actual[layer].values[i] - value) / Math.max(Math.abs(value), 1));
    });
  });
  return largest;
}

/** From one pixel up to more than the width and the height of most kernels' tiles, fitting none. */
export const AWKWARD_SIZES: Size[] = [
  { width: 1, height: 1 },
  { width: 3, height: 10 },
  { width: 45, height: 34 },
  { width: 275, height: 9 },
  { width: 14, height: 103 },
];

/** For kernels whose tiles are whole rows of up to 2048 samples. */
export const LONG_SIZES: Size[] = [...AWKWARD_SIZES, { width: 2061, height: 1 }];

/** A number of planes, with the shifts of each chroma layout. */
export const GROUPS = [
  { layers: 1, shiftX: 0, shiftY: 0 },
  { layers: 2, shiftX: 1, shiftY: 1 },
  { layers: 2, shiftX: 1, shiftY: 0 },
  { layers: 2, shiftX: 2, shiftY: 2 },
];

/** Seeded values between two bounds. */
export function randomPlane(size: Size, seed: number, least: number, most: number): Plane {
  const next = uniform(seed);
  return new Plane(size, () => Math.fround(least + (most - least) * next()));
}

/** Waves and a hard edge between the ends of the range, moved by (dx, dy), under seeded noise. */
export function wavyPlane(size: Size, seed: number, dx = 0, dy = 0): Plane {
  const next = gaussian(seed);
  return new Plane(size, (x, y) => {
    const [u, v] = [x + dx, y + dy];
    const level = (u + 2 * v) % 61 < 9 ? 255 : 90 + 50 * Math.sin(u / 3.1 + Math.cos(v / 4.3)) + 40 * Math.sin(v / 2.7);
    return Math.fround(level + 5 * next());
  });
}

/** Describes a kernel on every awkward size and every group, and checks it against its reference on each device. */
export function checkKernel(
  name: string,
  options: { groups?: typeof GROUPS; devices?: TestDevice[]; sizes?: Size[]; tolerance?: number },
  prepare: (size: Size, group: (typeof GROUPS)[0]) => { passes: Passes; expected: Plane[] },
): void {
  const { groups = GROUPS, devices = DEVICES, sizes = AWKWARD_SIZES, tolerance = 1e-4 } = options;
  describe(name, () => {
    let cases: (ReturnType<typeof prepare> & { label: string })[];
    beforeAll(() => {
      cases = groups.flatMap((group) =>
        sizes.map((size) => ({ ...prepare(size, group), label: JSON.stringify({ ...size, ...group }) })),
      );
    });
    it.each([...devices, PLAIN_CPU])('matches its reference on $name', async (device) => {
      for (const { passes, expected, label } of cases) {
        expect(largestError(await runPasses(device, passes), expected), label).toBeLessThan(tolerance);
      }
    });
  });
}
