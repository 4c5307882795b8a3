import type { NlmeansSettings } from '../../kernels/filters/nlmeans/options.js';
import { leastStatistic, shapiroCoefficients } from '../../kernels/filters/nlmeans/stack/shapiro.js';
import { WEIGHT_WIDTHS } from '../../kernels/filters/nlmeans/window.js';
import { chromaShift, type Picture } from '../../kernels/picture/picture.js';
import { blackOf } from './border.js';
import { Plane, shrink, sumAround, toPicture, toPlanes } from './plane.js';

const sum = (values: readonly number[]) => values.reduce((total, value) => total + value, 0);
const around = (radius: number) => Array.from({ length: 2 * radius + 1 }, (_, i) => i - radius);
const square = (radius: number) => around(radius).flatMap((dy) => around(radius).map((dx) => [dx, dy]));

/** The Shapiro-Wilk statistic. */
export function shapiroWilk(samples: readonly number[], coefficients = shapiroCoefficients(samples.length)): number {
  const sorted = samples.toSorted((a, b) => a - b);
  const mean = sum(samples) / samples.length;
  const gaps = coefficients.map((weight, k) => weight * (sorted[samples.length - 1 - k] - sorted[k]));
  return sum(gaps) ** 2 / sum(samples.map((sample) => (sample - mean) ** 2));
}

/** Differences are in deviations of one frame's noise. */
function testedWeight(differences: readonly number[], coefficients: number[]): number {
  const samples = differences.map((difference) => difference / Math.SQRT2);
  const count = samples.length;
  const mean = sum(samples) / count;
  const deviation = Math.sqrt(sum(samples.map((sample) => (sample - mean) ** 2)) / (count - 1));
  if (Math.max(Math.abs(mean), Math.abs(deviation - 1)) >= deviation / Math.sqrt(count)) return 0;
  const statistic = shapiroWilk(samples, coefficients);
  return statistic >= leastStatistic(count) ? statistic : 0;
}

/** For each cell of 4x4 samples. `black` is given where the samples are magnitudes. */
export function localVariance(plane: Plane, black?: number): Plane {
  const residual = new Plane(plane, (x, y) => plane.at(x, y) - sumAround(2, (i, j) => plane.at(x + i, y + j)) / 25);
  const distance = (x: number, y: number, dx: number, dy: number) =>
    sumAround(2, (i, j) => (residual.at(x + i, y + j) - residual.at(x + dx + i, y + dy + j)) ** 2) / 25;
  const nearest = new Plane({ width: Math.ceil(plane.width / 4), height: Math.ceil(plane.height / 4) }, (x, y) =>
    Math.min(...square(3).map(([dx, dy]) => (dx || dy ? distance(4 * x + 1, 4 * y + 1, dx, dy) : Infinity))),
  );
  return new Plane(nearest, (x, y) => {
    const variance = sumAround(2, (i, j) => nearest.at(x + i, y + j)) / 25;
    if (black === undefined) return variance;
    const powers = new Plane({ width: 8, height: 8 }, (i, j) => (plane.at(4 * x + i - 2, 4 * y + j - 2) - black) ** 2);
    return variance / (1 - 0.571 * Math.min((4.66 * variance) / (sum([...powers.values]) / 64 + 1e-6), 1) ** 3);
  });
}

/** One frame of channels that share their weights. `blacks` has an entry for each channel of magnitudes. */
function average(frames: Plane[][], time: number, blacks: (number | undefined)[], settings: NlmeansSettings): Plane[] {
  const { search, patch, span, past, future, weight, sigma } = settings;
  const frame = (t: number) => frames[Math.min(Math.max(t, 0), frames.length - 1)];
  const maps = frames[time].map((plane, c) => (sigma === undefined ? localVariance(plane, blacks[c]) : undefined));
  const variance = (c: number, x: number, y: number) => Math.max(maps[c]?.at(x >> 2, y >> 2) ?? sigma! ** 2, 1e-8);
  const times = frames.map((_, t) => t).filter((t) => t >= time - past && t <= time + future);
  const candidates = times.flatMap((t) => square(search >> 1).map(([dx, dy]) => ({ t, dx, dy })));
  const taps = frames[0].flatMap((_, c) =>
    around(span >> 1).flatMap((dt) => square(patch >> 1).map(([i, j]) => ({ c, dt, i, j }))),
  );
  const coefficients = weight === 'shapiro' ? shapiroCoefficients(taps.length) : [];
  const falloff = (distance: number) =>
    weight === 'exponential'
      ? Math.exp(-Math.max(distance - 2, 0) / WEIGHT_WIDTHS.exponential)
      : Math.max(1 - (distance / WEIGHT_WIDTHS.bisquare) ** 2, 0) ** 2;

  return frames[time].map((plane, channel) => {
    const black = blacks[channel];
    return new Plane(plane, (x, y) => {
      let [total, weights, testedTotal, testedWeights] = [0, 0, 0, 0];
      for (const { t, dx, dy } of candidates) {
        const steps = taps.map(
          ({ c, dt, i, j }) => frame(time + dt)[c].at(x + i, y + j) - frame(t + dt)[c].at(x + dx + i, y + dy + j),
        );
        const sample = frames[t][channel].at(x + dx, y + dy);
        const value = black === undefined ? sample : (sample - black) * Math.abs(sample - black);
        const w = falloff(sum(taps.map(({ c, i, j }, k) => steps[k] ** 2 / variance(c, x + i, y + j))) / taps.length);
        const tested =
          weight === 'shapiro'
            ? testedWeight(
                steps.map((step) => step / Math.sqrt(variance(0, x, y))),
                coefficients,
              )
            : 0;
        [total, weights] = [total + w * value, weights + w];
        [testedTotal, testedWeights] = [testedTotal + tested * value, testedWeights + tested];
      }
      const mean = (total / weights + testedTotal) / (1 + testedWeights);
      return black === undefined
        ? mean
        : black + Math.sign(mean) * Math.sqrt(Math.max(Math.abs(mean) - 2 * variance(channel, x, y), 0));
    });
  });
}

/** The noise is `sigma` if that is given, and else local. */
export function stackMeans(pictures: readonly Picture[], settings: NlmeansSettings): Picture[] {
  const { format } = pictures[0];
  const shift = chromaShift(format);
  const frames = pictures.map(toPlanes);
  const blacks = frames[0].map((_, p) =>
    settings.noise === 'rician' && (p === 0 || format.model === 'rgb') ? blackOf(format, 0) : undefined,
  );
  const full = frames.map((frame) =>
    frame.map((plane, p) => (p === 0 ? plane : new Plane(format, (x, y) => plane.at(x >> shift.x, y >> shift.y)))),
  );
  return pictures.map((_, time) => {
    const planes =
      settings.colour === 'joint'
        ? average(full, time, blacks, settings).map((plane, p) => (p === 0 ? plane : shrink(plane, shift.x, shift.y)))
        : blacks.flatMap((black, p) =>
            average(
              frames.map((frame) => [frame[p]]),
              time,
              [black],
              settings,
            ),
          );
    return toPicture(format, planes);
  });
}
