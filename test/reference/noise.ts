import { DCT } from './spatial.js';

const sum = (values: number[]) => values.reduce((a, b) => a + b);
const dot = (a: number[], b: number[]) => sum(a.map((value, i) => value * b[i]));
/** The 8x8 samples of a 10x10 block, moved by (dx, dy) from its middle. */
const inner = (block: number[], dx = 0, dy = 0) =>
  Array.from({ length: 64 }, (_, k) => block[((k >> 3) + 1 + dy) * 10 + (k & 7) + 1 + dx]);
const minus = (a: number[], b: number[]) => a.map((value, i) => value - b[i]);
const centred = (values: number[]) => values.map((value) => value - sum(values) / 64);
const powersOf = (values: number[]) => DCT.map((basis) => dot(basis, values) ** 2);
const squared = (values: number[]) => values.map((value) => value * value);
const agreement = (a: number[], b: number[]) => (dot(a, b) / 64 + 0.01) / ((sum(a) * sum(b)) / 64 ** 2 + 0.01);

/** What a block with its rim shows, alone and beside its match. */
export function measureBlock(now: number[], before: number[]) {
  const [own, other] = [centred(inner(now)), centred(inner(before))];
  const steps = minus(inner(now, 1), inner(now));
  const both = now.map((value, i) => value + before[i]);
  const [x, y] = [minus(inner(both, 1), inner(both, -1)), minus(inner(both, 0, 1), inner(both, 0, -1))];
  const error = minus(own, other);
  const [xx, xy, yy] = [dot(x, x) + 1, dot(x, y), dot(y, y) + 1];
  const shiftX = (yy * dot(x, error) - xy * dot(y, error)) / (xx * yy - xy * xy);
  const shiftY = (xx * dot(y, error) - xy * dot(x, error)) / (xx * yy - xy * xy);
  const rest = error.map((value, k) => (value - shiftX * x[k] - shiftY * y[k]) * Math.sqrt(64 / 62 / 2));
  return {
    findings: {
      mean: sum(inner(now)) / 64,
      equal: steps.filter((step) => step === 0).length,
      steps: dot(steps, steps),
      meanBefore: sum(inner(before)) / 64,
      residual: dot(rest, rest) / 64,
      detail: (dot(own, own) + dot(other, other)) / 128,
      peaks: agreement(squared(own), squared(own)),
      changePeaks: agreement(squared(rest), squared(rest)),
      changeOnSlopes: agreement(
        squared(rest),
        x.map((across, k) => across ** 2 + y[k] ** 2),
      ),
    },
    spatial: powersOf(own),
    temporal: [(sum(inner(now)) - sum(inner(before))) ** 2 / 64 / 2, ...powersOf(rest).slice(1)],
  };
}
