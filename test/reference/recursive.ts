import type { Border } from '../../kernels/steps/border/border.js';
import type { Scan } from '../../kernels/steps/recursive/scan.js';
import { extend, type Endless } from './border.js';
import { Plane, sumAround } from './plane.js';

/** The scans in their plain form, in the order given, over a line with `padding` samples more at each end. */
function scanLine(at: (i: number) => number, length: number, scans: readonly Scan[], padding: number): Float64Array {
  if (scans.length === 0) padding = 0;
  const line = new Float64Array(length + 2 * padding).map((_, i) => at(i - padding));
  for (const { forward, gain, feedback } of scans) {
    if (!forward) line.reverse();
    for (let i = 0; i < line.length; i++) {
      line[i] *= gain;
      for (let k = 0; k < Math.min(feedback.length, i); k++) line[i] += feedback[k] * line[i - 1 - k];
    }
    if (!forward) line.reverse();
  }
  return line.subarray(padding, padding + length);
}

/** Pads far, filters and crops. `padding` must outlast the response to an impulse. */
export function recurse(plane: Plane, scans: readonly Scan[], border: Border, black: number, padding = 300): Plane {
  const [across, down] = ['x', 'y'].map((axis) => scans.filter((scan) => scan.axis === axis));
  const scanRow = (at: Endless, y: number) => scanLine((x) => at(x, y), plane.width, across, padding);
  const source = extend(plane, border, black);
  const rows = Array.from({ length: plane.height }, (_, y) => scanRow(source, y));
  const between = extend(new Plane(plane, (x, y) => rows[y][x]), border, scanRow(() => black, 0)[0]);
  const columns = Array.from({ length: plane.width }, (_, x) =>
    scanLine((y) => between(x, y), plane.height, down, padding),
  );
  return new Plane(plane, (x, y) => columns[x][y]);
}

export function boxMean(plane: Plane, radius: number, border: Border, black: number): Plane {
  const at = extend(plane, border, black);
  return new Plane(plane, (x, y) => sumAround(radius, (dx, dy) => at(x + dx, y + dy)) / (2 * radius + 1) ** 2);
}
