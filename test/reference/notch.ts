import { solve } from '../../kernels/steps/recursive/matrix.js';
import { Plane, sumAround } from './plane.js';

/** Subtracts the wave of `fx`, `fy` cycles per sample that fits best under a stepped Hann window, node by node. */
export function notch(plane: Plane, fx: number, fy: number, span: number): Plane {
  const bin = Math.round(span / 64);
  const [reach, spacing] = [33 * bin, 4 * bin];
  const binOf = (offset: number) => Math.min(Math.abs(Math.floor((offset + (bin >> 1)) / bin)), 33);
  const hann = (offset: number) => Math.cos((Math.PI * binOf(offset)) / 66) ** 2;
  const basis = [Math.cos, Math.sin, () => 1].map(
    (wave) => new Plane(plane, (x, y) => wave(2 * Math.PI * (fx * x + fy * y))),
  );

  function fit(cx: number, cy: number): number[] {
    const sums = basis.map(() => [0, 0, 0, 0]);
    const total = sumAround(reach, (dx, dy) => {
      const [x, y] = [cx + dx, cy + dy];
      if (x < 0 || y < 0 || x >= plane.width || y >= plane.height) return 0;
      const weight = hann(dx) * hann(dy);
      const values = [...basis, plane].map((term) => term.values[y * plane.width + x]);
      for (let i = 0; i < 3; i++) for (let j = 0; j < 4; j++) sums[i][j] += weight * values[i] * values[j];
      return weight;
    });
    for (const i of [0, 1]) sums[i][i] += 1e-4 * total;
    return solve(
      sums.map((row) => row.slice(0, 3)),
      sums.map((row) => row.slice(3)),
    ).flat();
  }

  const nodes = (length: number) =>
    Array.from({ length: Math.floor((length - 1) / spacing) + 2 }, (_, i) => i * spacing);
  const fits = nodes(plane.height).map((y) => nodes(plane.width).map((x) => fit(x, y)));
  return new Plane(plane, (x, y) => {
    let wave = 0;
    for (const j of [0, 1].map((step) => Math.floor(y / spacing) + step)) {
      for (const i of [0, 1].map((step) => Math.floor(x / spacing) + step)) {
        const share = (1 - Math.abs(x / spacing - i)) * (1 - Math.abs(y / spacing - j));
        wave += share * (fits[j][i][0] * basis[0].at(x, y) + fits[j][i][1] * basis[1].at(x, y));
      }
    }
    return plane.at(x, y) - wave;
  });
}
