import { Plane, sumAround } from './plane.js';

type Vector = [x: number, y: number];
/** The x and the y of each block's vector. */
export type Field = Plane[];

export interface Matching {
  frame: Plane;
  reference: Plane;
  prior: Field;
  gain: number;
  offset: number;
}

const CROSS: Vector[] = [
  [0, 0],
  [-1, 0],
  [1, 0],
  [0, -1],
  [0, 1],
];
const clampToOne = (value: number) => Math.min(Math.max(value, -1), 1);
const vectorAt = (field: Field, x: number, y: number) => field.map((plane) => plane.at(x, y)) as Vector;
const doubled = ([x, y]: Vector): Vector => [2 * x, 2 * y];
const straying = (a: Vector, b: Vector) => Math.min(Math.abs(a[0] - b[0]) + Math.abs(a[1] - b[1]), 4);

function median(field: Field, x: number, y: number): Vector {
  const around = (plane: Plane) =>
    Array.from({ length: 9 }, (_, i) => plane.at(x - 1 + (i % 3), y - 1 + Math.floor(i / 3)));
  return field.map((plane) => around(plane).sort((a, b) => a - b)[4]) as Vector;
}

function bilinear(plane: Plane, x: number, y: number): number {
  const [left, top] = [Math.floor(x), Math.floor(y)];
  const row = (at: number) => plane.at(left, at) * (left + 1 - x) + plane.at(left + 1, at) * (x - left);
  return row(top) * (top + 1 - y) + row(top + 1) * (y - top);
}

/** Sums over the window of `side` around a block. `term` gets the frame's sample and its place. */
function sumWindow(
  { frame, gain, offset }: Matching,
  [x, y]: Vector,
  side: number,
  term: (own: number, x: number, y: number) => number,
): number {
  let sum = 0;
  for (let i = 0; i < side * side; i++) {
    const [atX, atY] = [8 * x + 4 - side / 2 + (i % side), 8 * y + 4 - side / 2 + Math.floor(i / side)];
    sum += term(gain * frame.at(atX, atY) + offset, atX, atY);
  }
  return sum;
}

function cost(matching: Matching, block: Vector, side: number, [dx, dy]: Vector): number {
  return (
    sumWindow(matching, block, side, (own, x, y) => (own - bilinear(matching.reference, x + dx, y + dy)) ** 2) /
    side ** 2
  );
}

function cheapest(candidates: Vector[], costOf: (vector: Vector) => number): Vector {
  const costs = candidates.map(costOf);
  return candidates[costs.indexOf(Math.min(...costs))];
}

function fieldOf({ frame }: Matching, find: (x: number, y: number) => Vector): Field {
  const size = { width: Math.ceil(frame.width / 8), height: Math.ceil(frame.height / 8) };
  const vectors = Array.from({ length: size.width * size.height }, (_, i) =>
    find(i % size.width, Math.floor(i / size.width)),
  );
  return [0, 1].map((axis) => new Plane(size, (x, y) => vectors[y * size.width + x][axis]));
}

export function search(matching: Matching, radius: number, penalty: number, damping: number): Field {
  return fieldOf(matching, (x, y) => {
    const centre = doubled(median(matching.prior, x >> 1, y >> 1));
    const plain = (vector: Vector) => cost(matching, [x, y], 8, vector);
    const penalised = (vector: Vector) => plain(vector) + penalty * straying(vector, centre);
    const parents = CROSS.map(([dx, dy]) => doubled(vectorAt(matching.prior, (x >> 1) + dx, (y >> 1) + dy)));
    const guess = cheapest(
      [centre, [0, 0], ...parents].map((vector) => vector.map(Math.round) as Vector),
      penalised,
    );
    const square = [guess];
    sumAround(radius, (dx, dy) => square.push([guess[0] + dx, guess[1] + dy]));
    const [bestX, bestY] = cheapest(square, penalised);
    const [at, left, right, up, down] = CROSS.map(([dx, dy]) => plain([bestX + dx, bestY + dy]));
    const vertex = (before: number, after: number) =>
      clampToOne((before - after) / (2 * Math.max(before + after - 2 * at, 0) + damping));
    return [bestX + vertex(left, right), bestY + vertex(up, down)];
  });
}

export function polish(matching: Matching, side: number, damping: number): Field {
  return fieldOf(matching, (blockX, blockY) => {
    const [dx, dy] = doubled(median(matching.prior, blockX >> 1, blockY >> 1));
    const moved = (x: number, y: number) => bilinear(matching.reference, x + dx, y + dy);
    const sum = (term: (slopeX: number, slopeY: number, error: number) => number) =>
      sumWindow(matching, [blockX, blockY], side, (own, x, y) =>
        term((moved(x + 1, y) - moved(x - 1, y)) / 2, (moved(x, y + 1) - moved(x, y - 1)) / 2, own - moved(x, y)),
      );
    const [xx, xy, yy] = [damping + sum((x) => x * x), sum((x, y) => x * y), damping + sum((_, y) => y * y)];
    const [xe, ye] = [sum((x, _, error) => x * error), sum((_, y, error) => y * error)];
    const determinant = xx * yy - xy * xy;
    return [dx + clampToOne((yy * xe - xy * ye) / determinant), dy + clampToOne((xx * ye - xy * xe) / determinant)];
  });
}

export function select(matching: Matching, side: number, penalty: number, nearest: number): Field {
  return fieldOf(matching, (x, y) => {
    const centre = median(matching.prior, x, y);
    const rivals = CROSS.map(([dx, dy]) => vectorAt(matching.prior, x + dx, y + dy));
    return cheapest(
      [centre, ...rivals.filter((vector) => straying(vector, centre) >= nearest)],
      (vector) => cost(matching, [x, y], side, vector) + penalty * straying(vector, centre),
    );
  });
}

function lanczos(plane: Plane, x: number, y: number): number {
  const sinc = (t: number) => (t === 0 ? 1 : Math.sin(Math.PI * t) / (Math.PI * t));
  const weight = (distance: number) => (Math.abs(distance) < 3 ? sinc(distance) * sinc(distance / 3) : 0);
  const [nearX, nearY] = [Math.round(x), Math.round(y)];
  const weightAt = (dx: number, dy: number) => weight(nearX + dx - x) * weight(nearY + dy - y);
  return sumAround(3, (dx, dy) => weightAt(dx, dy) * plane.at(nearX + dx, nearY + dy)) / sumAround(3, weightAt);
}

/** Each sample is a weighted mean of what the blocks around it predict. */
export function warp(
  source: Plane,
  field: Field,
  shiftX: number,
  shiftY: number,
  overlapped: boolean,
  soft = false,
): Plane {
  const [width, height] = [8 >> shiftX, 8 >> shiftY];
  const fade = (position: number, block: number, side: number) => {
    const fromCentre = Math.abs(position + 0.5 - (block + 0.5) * side) / side;
    if (!overlapped) return Number(fromCentre < 0.5);
    return fromCentre < 0.25 ? 1 : fromCentre < 0.75 ? 1.3 - 1.6 * fromCentre : 0;
  };
  return new Plane(source, (x, y) => {
    const [ownX, ownY] = [Math.floor(x / width), Math.floor(y / height)];
    const weight = (dx: number, dy: number) => fade(x, ownX + dx, width) * fade(y, ownY + dy, height);
    const predict = (dx: number, dy: number) => {
      const [vectorX, vectorY] = vectorAt(field, ownX + dx, ownY + dy);
      return (soft ? bilinear : lanczos)(
        source,
        x + Math.round(vectorX * (32 >> shiftX)) / 32,
        y + Math.round(vectorY * (32 >> shiftY)) / 32,
      );
    };
    return sumAround(1, (dx, dy) => weight(dx, dy) && weight(dx, dy) * predict(dx, dy)) / sumAround(1, weight);
  });
}
