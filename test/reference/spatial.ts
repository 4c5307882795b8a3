import type { SearchPattern } from '../../kernels/denoise/steered.js';
import { Plane, sumAround } from './plane.js';

/** `channels` are compared; the first `layers` of them are averaged. */
export function steeredMeans(
  channels: Plane[],
  layers: number,
  variance: Plane,
  pattern: SearchPattern,
  shares: number[],
  bias: number,
): Plane[] {
  const offsets = pattern.flatMap(([dx, dy]) => [
    [dx, dy],
    [-dx, -dy],
  ]);
  return channels.slice(0, layers).map(
    (values) =>
      new Plane(values, (x, y) => {
        let [sum, total] = [values.at(x, y), 1];
        for (const [dx, dy] of offsets) {
          const distance = sumAround(2, (kx, ky) =>
            channels.reduce(
              (all, plane, i) => all + shares[i] * (plane.at(x + kx, y + ky) - plane.at(x + kx + dx, y + ky + dy)) ** 2,
              0,
            ),
          );
          const weight = Math.min(Math.max(bias - distance / variance.at(x >> 2, y >> 2), 0), 1) ** 2;
          sum += weight * values.at(x + dx, y + dy);
          total += weight;
        }
        return sum / total;
      }),
  );
}

const cosine = (frequency: number, x: number) =>
  Math.cos((Math.PI * (2 * x + 1) * frequency) / 16) / (frequency ? 2 : Math.sqrt(8));
/** For each coefficient, its weight for each sample. */
export const DCT = Array.from({ length: 64 }, (_, k) =>
  Array.from({ length: 64 }, (_, i) => cosine(k & 7, i & 7) * cosine(k >> 3, i >> 3)),
);

export function wiener(
  source: Plane,
  pilot: Plane,
  variances: Plane[],
  spectra: Float32Array,
  pilotShare: number,
  pilotSlope: number,
  shift: number,
): Plane {
  const [sums, totals] = [new Plane(source, () => 0), new Plane(source, () => 0)];
  for (let blockY = -1; 4 * blockY - shift < source.height; blockY++) {
    for (let blockX = -1; 4 * blockX - shift < source.width; blockX++) {
      const place = (i: number) => [4 * blockX - shift + (i & 7), 4 * blockY - shift + (i >> 3)] as const;
      const [own, expected] = [source, pilot].map((plane) => {
        const samples = Array.from({ length: 64 }, (_, i) => plane.at(...place(i)));
        return DCT.map((basis) => basis.reduce((sum, weight, i) => sum + weight * samples[i], 0));
      });
      const [coarse, fine] = variances.map((variance) =>
        [0, 1, 2, 3].reduce((sum, i) => sum + variance.at(blockX + (i & 1), blockY + (i >> 1)) / 4, 0),
      );
      const kept = expected.map((p, k) => {
        const gain = p ** 2 / (p ** 2 + coarse * spectra[k] + fine * spectra[64 + k]);
        return k === 0 ? p : gain * own[k] + (1 - gain) * Math.min(pilotSlope * gain, pilotShare) * p;
      });
      for (let i = 0; i < 64; i++) {
        const [x, y] = place(i);
        if (x < 0 || y < 0 || x >= source.width || y >= source.height) continue;
        const window = Math.sin((Math.PI * ((i & 7) + 0.5)) / 8) * Math.sin((Math.PI * ((i >> 3) + 0.5)) / 8);
        sums.values[y * source.width + x] +=
          window * kept.reduce((sum, coefficient, k) => sum + coefficient * DCT[k][i], 0);
        totals.values[y * source.width + x] += window;
      }
    }
  }
  return new Plane(source, (x, y) => sums.at(x, y) / totals.at(x, y));
}

export function smoothBlotches(
  result: Plane[],
  means: Plane[],
  [limit, ownWeight]: Plane[],
  offsets: Float32Array,
): Plane[] {
  const change = (x: number, y: number, layer: number) => {
    let [sum, total] = [0, ownWeight.at(x, y)];
    for (let i = 0; i < offsets.length; i++) {
      const [dx, dy] = [offsets[i & ~1], offsets[i | 1]].map((step) => (i & 1 ? -step : step));
      const steps = means.map((plane) => plane.at(x + dx, y + dy) - plane.at(x, y));
      const weight = Math.max(1 - Math.hypot(...steps) ** 2 / limit.at(x, y), 0) ** 2;
      sum += weight * steps[layer];
      total += weight;
    }
    return sum / total;
  };
  const tent = (position: number, cell: number) => Math.max(1 - Math.abs((position + 0.5) / 4 - 0.5 - cell), 0);
  return result.map((plane, layer) => {
    const changes = new Plane(limit, (x, y) => change(x, y, layer));
    return new Plane(plane, (x, y) => {
      const [cellX, cellY] = [x >> 2, y >> 2];
      return (
        plane.at(x, y) +
        sumAround(1, (dx, dy) => tent(x, cellX + dx) * tent(y, cellY + dy) * changes.at(cellX + dx, cellY + dy))
      );
    });
  });
}
