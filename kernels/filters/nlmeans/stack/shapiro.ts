import { NetworkBuilder, networkWgsl, range } from '../../median/network.js';

/** The patch sizes, in samples, that are tested. Fewer say nothing of a shape, and more take too long to sort. */
export const SHAPIRO_COUNTS = { least: 9, most: 81 };

/** The normal quantile of 95%: one true match in twenty fails the test. */
const CONFIDENCE = 1.644854;

/** Coefficients from the constant on. */
function polynomial(x: number, ...coefficients: number[]): number {
  return coefficients.reduceRight((sum, coefficient) => sum * x + coefficient);
}

/** By Newton's method on the series of the normal distribution, for shares from a half up. */
function normalQuantile(share: number): number {
  let x = 0;
  for (let round = 0; round < 20; round++) {
    let series = 0;
    for (let term = x, n = 3; term > 1e-15; term *= x ** 2 / n, n += 2) series += term;
    x += (share - 0.5) * Math.sqrt(2 * Math.PI) * Math.exp(x ** 2 / 2) - series;
  }
  return x;
}

/** The weights of the gaps between the outermost samples, the next two, and so on inwards (Royston 1995). */
export function shapiroCoefficients(count: number): number[] {
  const scores = range(0, count >> 1).map((k) => normalQuantile((count - k - 0.375) / (count + 0.25)));
  const squares = (values: number[]): number => values.reduce((sum, value) => sum + 2 * value ** 2, 0);
  const [u, norm] = [1 / Math.sqrt(count), Math.sqrt(squares(scores))];
  const outer = [
    polynomial(u, scores[0] / norm, 0.221157, -0.147981, -2.07119, 4.434685, -2.706056),
    polynomial(u, scores[1] / norm, 0.042981, -0.293762, -1.752461, 5.682633, -3.582633),
  ];
  const inner = scores.slice(2);
  return [...outer, ...inner.map((score) => score * Math.sqrt((1 - squares(outer)) / squares(inner)))];
}

/** The least statistic that passes (Royston 1995). */
export function leastStatistic(count: number): number {
  if (count <= 11) {
    const mean = polynomial(count, 0.544, -0.39978, 0.025054, -0.0006714);
    const deviation = Math.exp(polynomial(count, 1.3822, -0.77857, 0.062767, -0.0020322));
    return 1 - Math.exp(0.459 * count - 2.273 - Math.exp(-mean - CONFIDENCE * deviation));
  }
  const mean = polynomial(Math.log(count), -1.5861, -0.31082, -0.083751, 0.0038915);
  const deviation = Math.exp(polynomial(Math.log(count), -0.4803, -0.082676, 0.0030302));
  return 1 - Math.exp(mean + CONFIDENCE * deviation);
}

/** What shapiro.wgsl needs for patches of `count` samples. */
export function shapiroWgsl(count: number): string {
  const builder = new NetworkBuilder(count);
  const gaps = shapiroCoefficients(count).map((weight, k) => `${weight} * (x[${count - 1 - k}] - x[${k}])`);
  return [
    `const LEAST_STATISTIC = ${leastStatistic(count)};`,
    `fn weigh_ranks(x: array<f32, ${count}>) -> f32 { return ${gaps.join(' + ')}; }`,
    networkWgsl('sorted', builder.finish(builder.sort(range(0, count)))),
  ].join('\n');
}
