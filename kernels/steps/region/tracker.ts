import type { Size } from '../../picture/picture.js';
import { mean } from '../planes/statistics.js';
import type { PlaneView } from '../planes/view.js';
import { addSums, sampleGrid, type Grid } from './grid.js';
import { areaOf, contains, convexHull, nodeAt, type Point, type Polygon } from './polygon.js';
import { criterion, fitSnake, varianceOf } from './snake.js';

/** A polygon of this many corners covers all but 0.6% of a circle. */
export const MAX_CORNERS = 32;

/** Frames from one look at the outline to the next. */
const INTERVAL = 8;
/** The first step of a snake, in cells: one that starts from nothing, and one carried over from the last look. */
const STEPS = { fresh: 16, carried: 2 };
/** Fresh snakes start from rectangles this share of the picture in from its sides. */
const INSETS = [0.02, 0.25];
/** An outline replaces the last only if this share of the area differs, so that the mask holds still. */
const LEAST_CHANGE = 0.02;

/** A surround is dark and even, in 8-bit units above black, and takes in most of the picture's corners. */
const SURROUND = { level: 40, deviation: 6, corners: 3, share: 0.02 };
/** A live picture is large, nearly convex, and along most of its outline clearly brighter than the surround. */
const PICTURE = { share: 0.08, convexity: 0.85, contrast: 10, sharpOutline: 0.6 };
/** How far inside the outline, in cells, that is tested. */
const RIM = 3;

/** Finds the live picture inside a dark surround, and follows it from frame to frame. */
export class RegionTracker {
  #frames = 0;
  /** Convex, in cells. */
  #outline?: Polygon;
  #region?: Polygon;

  /** A convex polygon in pixels, or nothing if the whole picture is live. `black` is in 8-bit units. */
  observe(luma: PlaneView, black: number): Polygon | undefined {
    if (this.#frames++ % INTERVAL !== 0) return this.#region;
    const grid = sampleGrid(luma, black);
    this.#outline = findOutline(grid, this.#outline);
    this.#region = this.#outline && toPixels(this.#outline, grid, luma);
    return this.#region;
  }
}

function findOutline(grid: Grid, last: Polygon | undefined): Polygon | undefined {
  const corners = cornersOf(grid, 0).map(
    ([x, y]) => grid.levels[Math.min(y, grid.height - 1) * grid.width + Math.min(x, grid.width - 1)],
  );
  if (corners.filter((level) => level <= SURROUND.level).length < SURROUND.corners) return undefined;
  const found = (last && accept(grid, fitSnake(grid, last, STEPS.carried))) ?? accept(grid, freshSnake(grid));
  if (!last || !isSurrounded(grid, last)) return found;
  // A picture that has gone dark shows no outline, but is still where it was.
  return found && differs(found, last) ? found : last;
}

function accept(grid: Grid, snake: Polygon): Polygon | undefined {
  const hull = convexHull(snake, MAX_CORNERS);
  const isPicture = areaOf(snake) >= Math.max(PICTURE.share * grid.total[0], PICTURE.convexity * areaOf(hull));
  return isPicture && isSurrounded(grid, hull) && sharpShare(grid, hull) >= PICTURE.sharpOutline ? hull : undefined;
}

function isSurrounded(grid: Grid, outline: Polygon): boolean {
  const outside = addSums(grid.total, grid.inside(outline), -1);
  return (
    outside[0] >= SURROUND.share * grid.total[0] &&
    outside[1] / outside[0] <= SURROUND.level &&
    varianceOf(outside) <= SURROUND.deviation ** 2
  );
}

/** A cell that the true edge cuts counts as picture, so the outline is drawn in by half a cell, except at the frame's edge. */
function toPixels(outline: Polygon, grid: Size, picture: Size): Polygon {
  const [middleX, middleY] = [0, 1].map((axis) => mean(outline.map((node) => node[axis])));
  const place = (cell: number, inwards: number, side: keyof Size): number =>
    Math.round(((cell % grid[side] === 0 ? cell : cell + inwards) * picture[side]) / grid[side]);
  const points = outline.map(([x, y]): Point => {
    const step = 0.5 / Math.hypot(middleX - x, middleY - y);
    return [place(x, step * (middleX - x), 'width'), place(y, step * (middleY - y), 'height')];
  });
  return convexHull(points, MAX_CORNERS);
}

function cornersOf({ width, height }: Grid, inset: number): Polygon {
  const [left, top] = [width, height].map((side) => Math.ceil(side * inset));
  return [
    [left, top],
    [width - left, top],
    [width - left, height - top],
    [left, height - top],
  ];
}

function freshSnake(grid: Grid): Polygon {
  const snakes = INSETS.map((inset) => fitSnake(grid, cornersOf(grid, inset), STEPS.fresh));
  const costs = snakes.map((snake) => criterion(grid, grid.inside(snake)));
  return snakes[costs[1] < costs[0] ? 1 : 0];
}

function differs(a: Polygon, b: Polygon): boolean {
  const both = areaOf(convexHull([...a, ...b], Infinity));
  return 2 * both - areaOf(a) - areaOf(b) > LEAST_CHANGE * both;
}

/** The share of an outline, where it is not the picture's own edge, just inside which the level has already risen. */
function sharpShare(grid: Grid, outline: Polygon): number {
  const [count, sum] = addSums(grid.total, grid.inside(outline), -1);
  const frame = cornersOf(grid, 0);
  const rims = outline.flatMap(([x, y], i) => {
    const [dx, dy] = [nodeAt(outline, i + 1)[0] - x, nodeAt(outline, i + 1)[1] - y];
    const length = Math.hypot(dx, dy);
    const along = Array.from({ length }, (_, k): Point => [x + (dx * k) / length, y + (dy * k) / length]);
    return along
      .filter((point) => contains(frame, point, 1))
      .map(
        ([px, py]) =>
          grid.levels[Math.floor(py + (RIM * dx) / length) * grid.width + Math.floor(px - (RIM * dy) / length)],
      );
  });
  return rims.filter((level) => level > sum / count + PICTURE.contrast).length / rims.length;
}
