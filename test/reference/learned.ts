import { STATE } from '../../kernels/steps/temporal/kernels.js';
import type { Size } from '../../kernels/picture/picture.js';
import { Plane, sumAround } from './plane.js';

/** The cells' first row, and how often chroma is halved. */
interface Place {
  top: number;
  shiftX: number;
  shiftY: number;
}

const CORNERS = [0, 1, 2, 3].map((i) => [i % 2, i >> 1]);
const sum = (values: number[]) => values.reduce((a, b) => a + b);
const shareLeft = (clue: number) => 0.15 + 0.85 * clue;

export function fold(luma: Plane, chroma: Plane[] | undefined, size: Size, { top, shiftX, shiftY }: Place): Plane[] {
  const under = (plane: Plane, x: number, y: number) =>
    sum(CORNERS.map(([dx, dy]) => plane.at((2 * x + dx) >> shiftX, (2 * (y + top) + dy) >> shiftY))) / 4;
  return [
    ...CORNERS.map(([dx, dy]) => new Plane(size, (x, y) => luma.at(2 * x + dx, 2 * (y + top) + dy))),
    ...[0, 1].map((i) => new Plane(size, (x, y) => (chroma ? under(chroma[i], x, y) : 0))),
  ];
}

export function describeCells(
  { stages, lumaState, chromaState }: Record<'stages' | 'lumaState' | 'chromaState', Plane[]>,
  {
    top,
    shiftX,
    shiftY,
    lumaUnit,
    chromaUnit,
    figures,
  }: Place & { lumaUnit: number; chromaUnit: number; figures: Float32Array },
): Plane[] {
  const compressed = (value: (x: number, y: number) => number) =>
    new Plane(stages[0], (x, y) => value(x, y) / (1 + value(x, y) ** 2 / 4) ** 0.25);
  const meanAround = (planes: Plane[], x: number, y: number) =>
    sum(planes.map((plane) => sumAround(1, (dx, dy) => plane.at(x + dx, y + dy)))) / (9 * planes.length);
  const level = (plane: Plane, unit: number, across = 0, down = 0) =>
    compressed((x, y) => Math.sqrt(plane.at(x >> (1 + across), (y + top) >> (1 + down))) / unit);
  const variance = level(lumaState[STATE.variance], 1);
  const differences = stages.map((plane, layer) =>
    compressed((x, y) => {
      const before =
        layer >= 6 ? stages[layer - 6].at(x, y) : meanAround(layer < 4 ? stages.slice(0, 4) : [plane], x, y);
      return (
        (plane.at(x, y) - before) /
        (layer % 6 < 4 ? lumaUnit : chromaUnit) /
        (layer < 18 ? shareLeft(variance.at(x, y)) : 1)
      );
    }),
  );
  return [
    ...differences,
    variance,
    level(lumaState[STATE.wiener], lumaUnit),
    level(lumaState[STATE.wiener + 1], lumaUnit),
    level(chromaState[STATE.wiener], chromaUnit, shiftX, shiftY),
    ...[...figures].map((figure) => new Plane(stages[0], () => figure)),
  ];
}

/** Rows before `firstRow` are left at zero. */
export function correct(
  { source, clues, answers }: Record<'source' | 'clues' | 'answers', Plane[]>,
  { top, shiftX, shiftY, firstRow, unit }: Place & { firstRow: number; unit: number },
): Plane[] {
  const isLuma = source.length === 1;
  return source.map(
    (plane, layer) =>
      new Plane(plane, (x, y) => {
        if (y < firstRow) return 0;
        const at = (of: Plane) => of.at((x << shiftX) >> 1, ((y << shiftY) >> 1) - top);
        const channel = isLuma ? (x % 2) + 2 * (y % 2) : 4 + layer;
        const differences = [6, 12, 18].map((first) => at(clues[first + channel]));
        const gates = [6 + channel, ...(isLuma ? [12, 13] : [14, 15])].map((index) => at(answers[index]));
        const residual = at(answers[channel]) * Math.min(32 * sum(differences.map(Math.abs)), 1);
        return (
          plane.at(x, y) +
          unit * shareLeft(at(clues[24])) * (residual + sum(gates.map((gate, i) => gate * differences[i])))
        );
      }),
  );
}
