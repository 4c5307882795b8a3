import { clamp } from '../planes/statistics.js';
import { addSums, type Grid, type Sums } from './grid.js';
import { nodeAt, segmentsMeet, type Point, type Polygon } from './polygon.js';

/** Longer edges get a node in their middle. In cells. */
const LONGEST_EDGE = 8;
/** Without a floor, a flat area would be worth any price. */
const LEAST_VARIANCE = 1;
/** Either side must keep this share of the cells. */
const LEAST_SHARE = 0.005;
/** A gain in the criterion that is only rounding. */
const NEGLIGIBLE = 1e-6;
const MAX_SWEEPS = 24;
const MAX_ROUNDS = 8;

// prettier-ignore
const MOVES: readonly Point[] = [[1, 0], [1, 1], [0, 1], [-1, 1], [-1, 0], [-1, -1], [0, -1], [1, -1]];

export function varianceOf([count, sum, squares]: Sums): number {
  return squares / count - (sum / count) ** 2;
}

/** The negative log-likelihood of the cells, if those inside and those outside each have a Gaussian of their own. */
export function criterion(grid: Grid, inside: Sums): number {
  const sides = [inside, addSums(grid.total, inside, -1)];
  if (sides.some(([count]) => count < LEAST_SHARE * grid.total[0])) return Infinity;
  return sides.reduce((sum, side) => sum + (side[0] * Math.log(varianceOf(side) + LEAST_VARIANCE)) / 2, 0);
}

/** Whether the two edges at a node stay clear of all the others. */
function isClear(nodes: Polygon, index: number): boolean {
  return [index - 1, index].every((first) => {
    const [a, b] = [nodeAt(nodes, first), nodeAt(nodes, first + 1)];
    for (let other = first + 2; other < first + nodes.length - 1; other++) {
      if (segmentsMeet(a, b, nodeAt(nodes, other), nodeAt(nodes, other + 1))) return false;
    }
    return true;
  });
}

/** Gives each node in turn its best move of `step`. Returns whether any moved. */
function sweep(grid: Grid, nodes: Point[], step: number): boolean {
  let inside = grid.inside(nodes);
  let least = criterion(grid, inside);
  let moved = false;
  nodes.forEach((node, i) => {
    const edgesAt = (point: Point): Sums =>
      addSums(grid.edge(nodeAt(nodes, i - 1), point), grid.edge(point, nodeAt(nodes, i + 1)));
    const rest = addSums(inside, edgesAt(node), -1);
    for (const [dx, dy] of MOVES) {
      const point: Point = [clamp(node[0] + dx * step, 0, grid.width), clamp(node[1] + dy * step, 0, grid.height)];
      const sums = addSums(rest, edgesAt(point));
      const cost = criterion(grid, sums);
      if (cost < least - NEGLIGIBLE && isClear(nodes.with(i, point), i))
        [nodes[i], inside, least, moved] = [point, sums, cost, true];
    }
  });
  return moved;
}

function subdivide(nodes: Polygon): Point[] {
  const result = [...nodes];
  for (let i = result.length - 1; i >= 0; i--) {
    const [[x0, y0], [x1, y1]] = [result[i], nodeAt(result, i + 1)];
    if (Math.hypot(x1 - x0, y1 - y0) <= LONGEST_EDGE) continue;
    result.splice(i + 1, 0, [(x0 + x1) >> 1, (y0 + y1) >> 1]);
    // Rounding may have put it on a neighbouring edge.
    if (!isClear(result, i + 1)) result.splice(i + 1, 1);
  }
  return result;
}

/** Moves a polygon's nodes, by `step` cells and then ever less, to where it best divides the grid (Perrot et al. 2011). */
export function fitSnake(grid: Grid, start: Polygon, step: number): Polygon {
  let nodes = [...start];
  for (let round = 0; round < MAX_ROUNDS; round++, step = Math.ceil(step / 2)) {
    for (let sweeps = 0; sweeps < MAX_SWEEPS && sweep(grid, nodes, step);) sweeps++;
    const finer = subdivide(nodes);
    if (step === 1 && finer.length === nodes.length) break;
    nodes = finer;
  }
  return nodes;
}
