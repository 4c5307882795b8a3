import { chromaShift, type Picture } from '../../kernels/picture/picture.js';
import type { Border } from '../../kernels/steps/border/border.js';
import { blackOf, extend } from './border.js';
import { Plane, shrink, toPicture, toPlanes } from './plane.js';

/** Weights by frame, row and column. */
export type Kernel3d = readonly (readonly (readonly number[])[])[];

/** True convolution, with the kernel flipped, of one plane's distance from black. The clip's end frames repeat. */
function convolvePlane(clip: readonly Plane[], time: number, kernel: Kernel3d, border: Border, black: number): Plane {
  const middle = (list: readonly unknown[]) => (list.length - 1) / 2;
  const frames = kernel.map((_, t) =>
    extend(clip[Math.min(Math.max(time + middle(kernel) - t, 0), clip.length - 1)], border, black),
  );
  return new Plane(clip[0], (x, y) => {
    let sum = 0;
    kernel.forEach((rows, t) =>
      rows.forEach((row, j) =>
        row.forEach((weight, i) => (sum += weight * (frames[t](x + middle(row) - i, y + middle(rows) - j) - black))),
      ),
    );
    return sum;
  });
}

export function convolve(clip: readonly Picture[], kernel: Kernel3d, border: Border): Picture[] {
  const [{ format }] = clip;
  const frames = clip.map(toPlanes);
  return frames.map((planes, time) => {
    const results = planes.map((plane, p) => {
      const black = blackOf(format, p);
      const sum = convolvePlane(
        frames.map((frame) => frame[p]),
        time,
        kernel,
        border,
        black,
      );
      return new Plane(plane, (x, y) => black + sum.at(x, y));
    });
    return toPicture(format, results);
  });
}

/** `kernels[to][from]`, with planes in the picture's own order. */
export function convolveJointly(clip: readonly Picture[], kernels: readonly Kernel3d[][], border: Border): Picture[] {
  const [{ format }] = clip;
  const shiftOf = (plane: number) => (plane === 0 ? { x: 0, y: 0 } : chromaShift(format));
  const fullSize = [0, 1, 2].map((p) =>
    clip.map(toPlanes).map((planes) => new Plane(format, (x, y) => planes[p].at(x >> shiftOf(p).x, y >> shiftOf(p).y))),
  );
  return clip.map((_, time) => {
    const results = kernels.map((row, to) => {
      const terms = row.map((kernel, from) =>
        convolvePlane(fullSize[from], time, kernel, border, blackOf(format, from)),
      );
      const total = new Plane(format, (x, y) => terms.reduce((sum, term) => sum + term.at(x, y), blackOf(format, to)));
      return shrink(total, shiftOf(to).x, shiftOf(to).y);
    });
    return toPicture(format, results);
  });
}
