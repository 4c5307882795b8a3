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
      const base =
        layer >= 6
          ? stages[layer < 24 ? layer - 6 : layer % 6].at(x, y)
          : meanAround(layer < 4 ? stages.slice(0, 4) : [plane], x, y);
      return (
        (plane.at(x, y) - base) /
        (layer % 6 < 4 ? lumaUnit : chromaUnit) /
        (layer < 18 || layer >= 24 ? shareLeft(variance.at(x, y)) : 1)
      );
    }),
  );
  const brightness = new Plane(stages[0], (x, y) => meanAround(stages.slice(0, 4), x, y));
  const nearness = (distance: number) => Math.min(Math.max(1 - distance / lumaUnit, 0), 1) ** 2;
  return [
    ...differences,
    variance,
    level(lumaState[STATE.wiener], lumaUnit),
    level(lumaState[STATE.wiener + 1], lumaUnit),
    level(chromaState[STATE.wiener], chromaUnit, shiftX, shiftY),
    ...[...figures].map((figure) => new Plane(stages[0], () => figure)),
    new Plane(brightness, (x, y) => brightness.at(x, y) / 128 - 1),
    new Plane(brightness, (x, y) => nearness(brightness.at(x, y)) - nearness(255 - brightness.at(x, y))),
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
        const gated = [0, 1, 2, 3, 4].map((i) => at(answers[(isLuma ? 6 : 11) + i]) * at(clues[6 + 6 * i + channel]));
        const moved = (isLuma ? [6, 7, 8, 9, 18, 19, 20, 21] : [10, 11, 22, 23]).map((i) => Math.abs(at(clues[i])));
        const share = shareLeft(at(clues[36])) * Math.min(16 * sum(moved), 1);
        return plane.at(x, y) + unit * share * (at(answers[channel]) + sum(gated));
      }),
  );
}
