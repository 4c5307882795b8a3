import type { Size } from '../../picture/picture.js';
import type { PlaneView } from '../planes/view.js';
import { nodeAt, type Point, type Polygon } from './polygon.js';

/** Cells along the longer side, at most. An outline is then good to half a percent of it. */
const MAX_CELLS = 192;

/** A count of cells, the sum of their levels, and that of their squares. */
export type Sums = readonly [count: number, sum: number, squares: number];

export function addSums(a: Sums, b: Sums, sign = 1): Sums {
  return [a[0] + sign * b[0], a[1] + sign * b[1], a[2] + sign * b[2]];
}

/** A small copy of a picture, with sums along its rows from which those over any polygon follow from its edges alone. */
export class Grid implements Size {
  readonly total: Sums;
  readonly #sums: Float64Array;
  readonly #squares: Float64Array;

  constructor(
    readonly width: number,
    readonly height: number,
    readonly levels: Float32Array,
  ) {
    this.#sums = new Float64Array((width + 1) * height);
    this.#squares = new Float64Array((width + 1) * height);
    for (let y = 0; y < height; y++) {
      for (let x = 0, at = y * (width + 1); x < width; x++, at++) {
        const level = levels[y * width + x];
        this.#sums[at + 1] = this.#sums[at] + level;
        this.#squares[at + 1] = this.#squares[at] + level * level;
      }
    }
    this.total = this.edge([width, 0], [width, height]);
  }

  /** An edge's part in its polygon's sums: all that lies to its left, taken off if it runs upwards. */
  edge(from: Point, to: Point): Sums {
    const sign = from[1] < to[1] ? 1 : -1;
    const [top, bottom] = sign > 0 ? [from, to] : [to, from];
    const [across, down] = [bottom[0] - top[0], bottom[1] - top[1]];
    let [count, sum, squares] = [0, 0, 0];
    for (let row = 0; row < down; row++) {
      const x = top[0] + Math.round(((row + 0.5) * across) / down);
      const at = (top[1] + row) * (this.width + 1) + x;
      count += x;
      sum += this.#sums[at];
      squares += this.#squares[at];
    }
    return [sign * count, sign * sum, sign * squares];
  }

  inside(polygon: Polygon): Sums {
    return polygon.reduce<Sums>((sums, node, i) => addSums(sums, this.edge(node, nodeAt(polygon, i + 1))), [0, 0, 0]);
  }
}

/** The least or greatest of each cell and its neighbours. */
function extremes(levels: Float32Array, width: number, pick: (...levels: number[]) => number): Float32Array {
  const across = new Float32Array(levels.length);
  for (let i = 0; i < levels.length; i++) {
    const x = i % width;
    across[i] = pick(levels[x > 0 ? i - 1 : i], levels[i], levels[x < width - 1 ? i + 1 : i]);
  }
  return across.map((level, i) => pick(across[i - width] ?? level, level, across[i + width] ?? level));
}

/** Each cell is the mean of four samples, above `black`. Bright strokes of under three cells, such as captions, are then taken out. */
export function sampleGrid({ samples, width, height, scale }: PlaneView, black: number): Grid {
  const step = Math.max(Math.max(width, height) / MAX_CELLS, 1);
  const [columns, rows] = [width, height].map((side) => Math.max(Math.round(side / step), 1));
  const levels = new Float32Array(columns * rows).fill(-black);
  for (let y = 0; y < 2 * rows; y++) {
    const row = Math.floor(((y + 0.5) * height) / (2 * rows)) * width;
    for (let x = 0; x < 2 * columns; x++) {
      levels[(y >> 1) * columns + (x >> 1)] +=
        (samples[row + Math.floor(((x + 0.5) * width) / (2 * columns))] * scale) / 4;
    }
  }
  return new Grid(columns, rows, extremes(extremes(levels, columns, Math.min), columns, Math.max));
}
