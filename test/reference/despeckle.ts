import { MARGINS } from '../../kernels/filters/despeckle/kernel.js';
import type { Picture } from '../../kernels/picture/picture.js';
import { separableMedianOf } from './median.js';
import { Plane, toPicture, toPlanes } from './plane.js';

function offsets(radius: number, keep: (distance: number) => boolean): [number, number][] {
  const side = Array.from({ length: 2 * radius + 1 }, (_, i) => i - radius);
  const square = side.flatMap((dy) => side.map((dx): [number, number] => [dx, dy]));
  return square.filter(([dx, dy]) => keep(Math.max(Math.abs(dx), Math.abs(dy))));
}

const ring = (radius: number) => offsets(radius, (distance) => distance === radius);
const beyond = (value: number, others: number[]) => Math.max(value - Math.max(...others), Math.min(...others) - value);

function despecklePlane(plane: Plane, others: Plane[], threshold: number, speck: number, dust: number): Plane {
  const medians = separableMedianOf(plane, 2 * speck + 1);
  const [near, far, block] = [ring(speck), ring(2), offsets(1, () => true)];
  const step = Math.ceil(dust / 2);
  return new Plane(plane, (x, y) => {
    const value = plane.at(x, y);
    const around = near.map(([dx, dy]) => plane.at(x + dx, y + dy)).sort((a, b) => a - b);
    const inner = around.slice(1, -1);
    const spread = inner[inner.length - 1] - inner[0];
    const inTime = others.map((other) => other.at(x, y));
    const disowned = others.length === 2 && beyond(value, inTime) > threshold;

    const mismatch = (places: [number, number][], scale: number) => {
      const at = (frame: Plane) => places.map(([dx, dy]) => frame.at(x + scale * dx, y + scale * dy));
      const differences = others.flatMap((other) => at(other).map((sample, i) => Math.abs(sample - at(plane)[i])));
      return differences.reduce((a, b) => a + b) / differences.length;
    };
    const blocks = () => others.flatMap((other) => block.map(([dx, dy]) => other.at(x + dx, y + dy)));
    const blink =
      disowned &&
      Math.abs(value - medians.at(x, y)) > threshold &&
      beyond(value, inTime) > threshold + MARGINS.blinkMismatches * mismatch(ring(1), speck);
    const isDust = disowned && beyond(value, blocks()) > threshold + MARGINS.dustMismatches * mismatch(far, step);
    const hot = beyond(value, around) > threshold + MARGINS.hotSpreads * spread;
    const sparkle = beyond(value, [...inner, ...inTime]) > threshold + MARGINS.sparkleSpreads * spread;
    if (!hot && !sparkle && !blink && !isDust) return value;
    return disowned ? [medians.at(x, y), ...inTime].sort((a, b) => a - b)[1] : medians.at(x, y);
  });
}

/** With no motion. */
export function despeckle(pictures: readonly Picture[], threshold: number, speck: number, dust: number): Picture[] {
  const frames = pictures.map(toPlanes);
  return frames.map((planes, time) => {
    const others = frames.filter((_, other) => other === time - 1 || (other === time + 1 && dust > 0));
    const filtered = planes.map((plane, p) =>
      despecklePlane(
        plane,
        others.map((other) => other[p]),
        threshold,
        speck,
        dust,
      ),
    );
    return toPicture(pictures[0].format, filtered);
  });
}
