import { clamp } from '../../kernels/steps/planes/statistics.js';
import { runNetwork } from './network.js';
import { Plane, sumAround } from './plane.js';

type Images = Record<'luma' | 'chroma' | 'brightness' | 'field' | 'previous' | 'own' | 'memory', Plane[]>;
type Settings = Record<'shiftX' | 'shiftY' | 'hasChroma' | 'fresh' | 'useOwn', number> & { weights: Float32Array };
type ByBlock = (x: number, y: number) => number;

const squash = (ratio: number) => Math.log2(ratio + 1 / 32) / 3;
const squares = (values: number[]) => Math.hypot(...values) ** 2;

function pooled(cells: Plane, shiftX = 0, shiftY = 0): ByBlock {
  return (x, y) =>
    [0, 1, 2, 3].reduce((sum, i) => sum + cells.at((2 * x + (i & 1)) >> shiftX, (2 * y + (i >> 1)) >> shiftY) / 4, 0);
}

export function advise(images: Images, settings: Settings): Plane[] {
  const luma = images.luma.map((plane) => pooled(plane));
  const chroma = images.chroma.map((plane) =>
    settings.hasChroma ? pooled(plane, settings.shiftX, settings.shiftY) : () => 0,
  );
  const brightness = pooled(images.brightness[0]);
  const field = images.field.map(
    (plane): ByBlock =>
      (x, y) =>
        plane.at(x, y),
  );
  const { width, height } = images.field[0];

  function adviceAt(x: number, y: number): number[] {
    const here = (of: ByBlock) => of(x, y);
    const around = (of: ByBlock) => sumAround(1, (dx, dy) => of(x + dx, y + dy)) / 9;
    const [fromX, fromY] = [x + Math.round(here(field[0]) / 8), y + Math.round(here(field[1]) / 8)];
    const known = !settings.fresh && fromX >= 0 && fromY >= 0 && fromX < width && fromY < height;
    const memory = images.memory
      .slice(20)
      .map((plane) => (settings.useOwn ? plane.at(x, y) : known ? plane.at(fromX, fromY) : 0));
    const slowLean = 0.7 * memory[4] + 0.3 * here(luma[5]);
    const ratios = [
      ...[luma, chroma].flatMap((group) =>
        [here, around].flatMap((view) => group.slice(0, 4).map((of, i) => view(of) * (i === 1 ? 9 : 1))),
      ),
      ...[here, around].flatMap((view, i) => [
        64 * 9 ** i * view(luma[5]) ** 2,
        8 * 9 ** i * squares([chroma[5], chroma[7]].map(view)),
      ]),
      256 * slowLean ** 2,
      around((u, v) => (brightness(u, v) - here(brightness)) ** 2) / here(luma[4]),
      known ? images.previous[0].at(2 * fromX, 2 * fromY) : 5,
      settings.useOwn ? images.own[0].at(2 * x, 2 * y) : 1,
      here(luma[4]) / 16,
      squares(field.map(here)),
      squares(field.map((of) => here(of) - around(of))),
    ];
    const clues = [...ratios.map(squash), here(brightness) / 64 - 2, ...memory.slice(0, 4)];
    const answers = runNetwork(clues, [32, 24, 24], settings.weights).map((answer) => Math.max(answer, -8));
    const kept = answers.slice(20).map((answer, i) => 0.7 * memory[i] + (0.3 * 2 * answer) / (1 + Math.abs(answer)));
    return [...answers.slice(0, 20).map((answer) => 2 ** clamp(answer, -8, 8)), ...kept, slowLean];
  }

  const blocks = Array.from({ length: width * height }, (_, i) => adviceAt(i % width, Math.floor(i / width)));
  return blocks[0].map((_, layer) => new Plane({ width, height }, (x, y) => blocks[y * width + x][layer]));
}
