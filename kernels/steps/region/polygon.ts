/** A corner of a pixel: (0, 0) is the picture's top left. */
export type Point = readonly [x: number, y: number];
/** Clockwise on the screen. */
export type Polygon = readonly Point[];

/** Twice the triangle's area; positive where the path turns clockwise at `b`. */
function turn(a: Point, b: Point, c: Point): number {
  return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
}

/** Indices wrap round. */
export function nodeAt(polygon: Polygon, index: number): Point {
  return polygon[(index + polygon.length) % polygon.length];
}

export function areaOf(polygon: Polygon): number {
  return polygon.reduce((sum, node, i) => sum + turn([0, 0], node, nodeAt(polygon, i + 1)), 0) / 2;
}

/** Whether the segments from `a` to `b` and from `c` to `d` cross or touch. */
export function segmentsMeet(a: Point, b: Point, c: Point, d: Point): boolean {
  const overlap = (axis: 0 | 1): boolean =>
    Math.max(a[axis], b[axis]) >= Math.min(c[axis], d[axis]) &&
    Math.max(c[axis], d[axis]) >= Math.min(a[axis], b[axis]);
  return turn(a, b, c) * turn(a, b, d) <= 0 && turn(c, d, a) * turn(c, d, b) <= 0 && overlap(0) && overlap(1);
}

/** By Andrew's monotone chain, then without the corners that add least area until at most `most` are left. */
export function convexHull(points: readonly Point[], most: number): Polygon {
  const sorted = points.toSorted((a, b) => a[0] - b[0] || a[1] - b[1]);
  const hull = [sorted, sorted.toReversed()].flatMap((side) => {
    const chain: Point[] = [];
    for (const point of side) {
      while (chain.length > 1 && turn(chain[chain.length - 2], chain[chain.length - 1], point) <= 0) chain.pop();
      chain.push(point);
    }
    return chain.slice(0, -1);
  });
  while (hull.length > most) {
    const areas = hull.map((node, i) => turn(nodeAt(hull, i - 1), node, nodeAt(hull, i + 1)));
    hull.splice(areas.indexOf(Math.min(...areas)), 1);
  }
  return hull;
}

/** Whether a point lies at least `margin` inside a convex polygon. */
export function contains(convex: Polygon, point: Point, margin = 0): boolean {
  return convex.every((node, i) => {
    const next = nodeAt(convex, i + 1);
    return turn(node, next, point) >= margin * Math.hypot(next[0] - node[0], next[1] - node[1]);
  });
}
