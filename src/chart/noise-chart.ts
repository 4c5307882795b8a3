import { lastValueFrom, of } from 'rxjs';
import type { Picture } from '../../kernels/picture/picture.js';
import { UNKNOWN_COLOUR, type Frame } from '../../streams/frames/frame.js';
import { Gate } from '../../streams/frames/gate.js';
import { encode } from '../../streams/write/encode.js';
import type { PlaneAnalysis } from '../analysis.js';
import { Canvas, LETTER, type Ink } from './canvas.js';

const PANEL = { width: 320, height: 200 };
const GAP = 24;
const ROW_HEIGHT = PANEL.height + 2 * LETTER.height + 2 * GAP;
const [GROUND, EMPTY, TEXT] = [18, 36, 230].map((grey): Ink => [grey, grey, grey]);
/** From no noise to the most in a panel. It only ever gets lighter, so it reads in grey too. */
// prettier-ignore
const HEAT: Ink[] = [[10, 10, 40], [110, 30, 120], [225, 90, 60], [255, 235, 140]];

/** A broken line through the `values`, at a `share` of the way from the first to the last. */
function along(values: readonly number[], share: number): number {
  const at = share * (values.length - 1);
  const first = Math.min(Math.floor(at), values.length - 2);
  return values[first] + (at - first) * (values[first + 1] - values[first]);
}

function heat(share: number): Ink {
  return [0, 1, 2].map((channel) =>
    along(
      HEAT.map((ink) => ink[channel]),
      share,
    ),
  );
}

interface Panel {
  readonly title: string;
  readonly sigmas: readonly number[];
  /** What its left and right ends stand for. */
  readonly ends: readonly [string, string];
  inkAt(x: number, y: number, most: number): Ink;
}

function panelsOf({ sigma, byPlace, byBrightness, spectrum }: PlaneAnalysis): Panel[] {
  const curve = byBrightness.map((point) => point.sigma);
  const bands = spectrum.flat().map((power) => sigma * Math.sqrt(power));
  return [
    {
      title: 'place',
      sigmas: byPlace.flat(),
      ends: ['left', 'right'],
      inkAt: (x, y, most) =>
        heat(
          along(
            byPlace.map((row) => along(row, x)),
            y,
          ) / most,
        ),
    },
    {
      title: 'brightness',
      sigmas: curve,
      ends: ['0', '255'],
      inkAt: (x, y, most) => (along(curve, x) / most > 1 - y ? heat(along(curve, x) / most) : EMPTY),
    },
    {
      title: 'frequency',
      sigmas: bands,
      ends: ['coarse', 'fine'],
      inkAt: (x, y, most) => heat(bands[8 * Math.floor(8 * y) + Math.floor(8 * x)] / most),
    },
  ];
}

function drawChart(planes: readonly PlaneAnalysis[]): Picture {
  const canvas = new Canvas({ width: 3 * PANEL.width + 4 * GAP, height: planes.length * ROW_HEIGHT + GAP }, GROUND);
  planes.forEach((plane, row) => {
    panelsOf(plane).forEach((panel, column) => {
      const [left, top] = [GAP + column * (PANEL.width + GAP), GAP + row * ROW_HEIGHT];
      const [least, most] = [Math.min(...panel.sigmas), Math.max(...panel.sigmas)];
      canvas.write(left, top, `${plane.name} ${panel.title} ${least.toFixed(1)} to ${most.toFixed(1)}`, TEXT);
      canvas.fill(left, top + GAP, PANEL, (x, y) => panel.inkAt(x, y, most || 1));
      const [first, last] = panel.ends;
      const bottom = top + GAP + PANEL.height + LETTER.height / 3;
      canvas.write(left, bottom, first, TEXT);
      canvas.write(left + PANEL.width - last.length * LETTER.width, bottom, last, TEXT);
    });
  });
  return canvas.picture;
}

/** Writes a picture with a row for each plane: its noise by place, by brightness and by frequency. */
export async function writeChart(path: string, planes: readonly PlaneAnalysis[], overwrite?: boolean): Promise<void> {
  const one = { num: 1, den: 1 };
  const stream = {
    frameRate: one,
    pixelAspect: one,
    timeBase: one,
    rotation: 0,
    colour: UNKNOWN_COLOUR,
    gate: new Gate(),
  };
  const frame: Frame = { ...drawChart(planes), time: 0, duration: 1, fields: 'progressive', stream };
  await lastValueFrom(of(frame).pipe(encode(path, { overwrite })));
}
