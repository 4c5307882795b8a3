import type { Arguments } from '../../kernels/engine/kernel.js';
import { mean } from '../../kernels/steps/planes/statistics.js';
import type { GAIN } from '../../kernels/steps/temporal/kernels.js';
import type { Field } from './motion.js';
import { Plane, shrink, sumAround } from './plane.js';

type GainArguments = Arguments<typeof GAIN.parameters>;
export type GainSettings = {
  [Name in keyof GainArguments as GainArguments[Name] extends number ? Name : never]: number;
};

export function cellsOf({ width, height }: { width: number; height: number }) {
  return { width: Math.ceil(width / 4), height: Math.ceil(height / 4) };
}

export function measureResidual(
  frame: Plane[],
  prediction: Plane[],
  brightness: Plane,
  shiftX: number,
  shiftY: number,
  curves: Float32Array,
  places: Float32Array,
): Plane[] {
  const cells = cellsOf(frame[0]);
  const variances = frame.map(
    (_, layer) =>
      new Plane(cells, (x, y) => {
        const place = Math.min(Math.max(Math.round(brightness.at(x << shiftX, y << shiftY)), 0), 255) / 32;
        const [low, high] = curves.subarray(9 * layer + Math.floor(place));
        const tent = (cell: number, size: number, point: number) =>
          Math.max(1 - Math.abs((4 * (cell + 0.5)) / size - point), 0);
        const factor = sumAround(
          2,
          (dx, dy) =>
            tent(x, cells.width, dx + 2) * tent(y, cells.height, dy + 2) * places[25 * layer + 5 * dy + dx + 12],
        );
        return (low + (high - low) * (place % 1)) * factor;
      }),
  );
  const residual = (radius: number) =>
    new Plane(cells, (cellX, cellY) => {
      let sum = 0;
      for (let i = 0; i < 16 * frame.length; i++) {
        const [x, y, layer] = [4 * cellX + (i & 3), 4 * cellY + ((i >> 2) & 3), i >> 4];
        const errors = sumAround(
          radius,
          (dx, dy) => frame[layer].at(x + dx, y + dy) - prediction[layer].at(x + dx, y + dy),
        );
        sum += (errors / (2 * radius + 1) ** 2) ** 2 / variances[layer].at(cellX, cellY);
      }
      return sum / (16 * frame.length);
    });
  const spread = (planes: Plane[]) =>
    new Plane(cells, (x, y) => {
      const ofLayers = planes.map((plane, layer) => {
        const samples = Array.from({ length: 16 }, (_, i) => plane.at(4 * x + (i & 3), 4 * y + (i >> 2)));
        return mean(samples.map((sample) => (sample - mean(samples)) ** 2)) / variances[layer].at(x, y);
      });
      return mean(ofLayers);
    });
  const ofPlanes = variances.flatMap((variance, layer) => {
    const [own, other] = [frame, prediction].map((planes) => shrink(planes[layer], 2, 2));
    return [variance, new Plane(cells, (x, y) => (own.at(x, y) - other.at(x, y)) / Math.sqrt(variance.at(x, y)))];
  });
  return [residual(0), residual(1), spread(frame), spread(prediction), ...ofPlanes];
}

export function updateGain(
  residuals: Plane[],
  previous: Plane,
  field: Field,
  own: Plane,
  luma: Plane,
  advice: Plane[],
  settings: GainSettings,
): Plane[] {
  const { shiftX, shiftY } = settings;
  const states = (x: number, y: number) => {
    const [vectorX, vectorY] = field.map((plane) => plane.at((x << shiftX) >> 1, (y << shiftY) >> 1));
    const [fromX, fromY] = [x + Math.round(vectorX / (4 << shiftX)), y + Math.round(vectorY / (4 << shiftY))];
    const inside = fromX >= 0 && fromY >= 0 && fromX < previous.width && fromY < previous.height;
    const predicted = inside ? previous.at(fromX, fromY) : 5;
    const observed = settings.useOwn ? own.at(x, y) : 1;
    const factors = advice.map((plane) => plane.at((x << shiftX) >> 1, (y << shiftY) >> 1));
    const excess = (layer: number, spread: number, threshold: number) => {
      const sum = sumAround(1, (dx, dy) => spread ** (dx * dx + dy * dy) * residuals[layer].at(x + dx, y + dy));
      return Math.max(
        sum / (1 + 2 * spread) ** 2 / settings.level - factors[layer] * threshold * (predicted + observed),
        0,
      );
    };
    const inLuma = (luma.at(x << shiftX, y << shiftY) + luma.at(((x + 1) << shiftX) - 1, ((y + 1) << shiftY) - 1)) / 2;
    const change =
      factors[2] *
      (settings.fineWeight * excess(0, 0.4, settings.fineThreshold) +
        settings.coarseWeight * excess(1, 0.6, settings.coarseThreshold) +
        settings.lumaShare * inLuma);
    const doubt = settings.novelty * (predicted + factors[3] * settings.drift) + change;
    const gain = doubt / (doubt + observed);
    const variance = (1 - gain) ** 2 * (predicted + factors[4] * settings.carry * change) + gain ** 2 * observed;
    const left = residuals
      .filter((_, layer) => layer === 4 || layer === 6)
      .map((noise) => settings.level * noise.at(x, y) * (settings.floor + (1 - settings.floor) * variance));
    const forWiener = left.flatMap((part) => [factors[6] * part, factors[7] * part]);
    return [variance, gain, change, factors[5] * left[0], factors[8] * left[0], 8 * factors[9], ...forWiener];
  };
  return Array.from({ length: residuals.length + 2 }, (_, layer) => new Plane(previous, (x, y) => states(x, y)[layer]));
}

export function fuse(frame: Plane, prediction: Plane, gains: Plane): Plane {
  const tent = (position: number, cell: number) => Math.max(1 - Math.abs((position + 0.5) / 4 - 0.5 - cell), 0);
  return new Plane(frame, (x, y) => {
    const [cellX, cellY] = [x >> 2, y >> 2];
    const gain = sumAround(1, (dx, dy) => tent(x, cellX + dx) * tent(y, cellY + dy) * gains.at(cellX + dx, cellY + dy));
    return gain * frame.at(x, y) + (1 - gain) * prediction.at(x, y);
  });
}
