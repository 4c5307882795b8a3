// The tile counts corners at which four cells meet. The means and the changes of the cells around them come first, four
// at a time, and the changes are then spread over the samples between the cells' centres.
import { entry, fetch, Image, mirror, scratch, Tile } from '../../engine/cpu/tile.simd';
import { add, div, greater, mix, mul, mulAdd, splat, square, sub, totals } from '../../engine/cpu/vector.simd';

/** The longest offset. */
const REACH = 3;
/** Bytes per row and per layer, for the largest tile. */
const PITCH = 4 * (128 + 16);
const LAYER = PITCH * (32 + 1 + 2 * REACH);

function sumDown(at: usize, pitch: i32): v128 {
  return add(add(v128.load(at), v128.load(at + pitch)), add(v128.load(at + 2 * pitch), v128.load(at + 3 * pitch)));
}

/** Of `count` cells that lie side by side from `from` on, rounded up to 4. */
function averageCells(from: usize, pitch: i32, count: i32, to: usize): void {
  for (const end = to + 4 * count; to < end; from += 64, to += 16) {
    const sums = totals(
      sumDown(from, pitch),
      sumDown(from + 16, pitch),
      sumDown(from + 32, pitch),
      sumDown(from + 48, pitch),
    );
    v128.store(to, mul(sums, splat(1.0 / 16)));
  }
}

/** The means of `count` cells of a row from `x` on, mirrored where they leave the picture. `spare` holds four rows. */
function findMeans(source: Image, layer: i32, x: i32, y: i32, count: i32, spare: usize, to: usize): void {
  const across = (source.width + 3) >> 2;
  const top = 4 * mirror(y, (source.height + 3) >> 2);
  const first = max(x, 0);
  const end = min(x + count, across);
  const whole = top + 4 <= source.height ? max(min(end, source.width >> 2) - first, 0) & ~3 : 0;
  averageCells(source.at(4 * first, top, layer), 4 * source.stride, whole, to + 4 * (first - x));
  const rest = first + whole;
  fetch(source, layer, 4 * rest, top, 4 * (end - rest), 4, spare, 4 * PITCH);
  averageCells(spare, 4 * PITCH, end - rest, to + 4 * (rest - x));
  for (let cell = x; cell < first; cell++) store<f32>(to + 4 * (cell - x), entry(to, mirror(cell, across) - x));
  for (let cell = end; cell < x + count; cell++) store<f32>(to + 4 * (cell - x), entry(to, mirror(cell, across) - x));
}

function findChanges(means: usize, limits: usize, layers: i32, steps: usize, to: usize): void {
  const first = v128.load(means);
  const second = v128.load(means, LAYER);
  const scale = div(splat(-1), v128.load(limits));
  let total = v128.load(limits, LAYER);
  let firstSum = splat(0);
  let secondSum = firstSum;
  for (let step = steps; step < steps + 64; step += 4) {
    const other = means + load<i32>(step);
    const firstStep = sub(v128.load(other), first);
    const secondStep = sub(v128.load(other, LAYER), second);
    const distance = layers == 1 ? square(firstStep) : mulAdd(firstStep, firstStep, square(secondStep));
    const weight = square(greater(mulAdd(distance, scale, splat(1)), splat(0)));
    total = add(total, weight);
    firstSum = mulAdd(weight, firstStep, firstSum);
    if (layers == 2) secondSum = mulAdd(weight, secondStep, secondSum);
  }
  v128.store(to, div(firstSum, total));
  if (layers == 2) v128.store(to, div(secondSum, total), LAYER);
}

/** Interpolates a row of changes to four samples for each corner. */
function spreadRow(changes: usize, corners: i32, to: usize): void {
  const shares = f32x4(0.125, 0.375, 0.625, 0.875);
  for (const end = changes + 4 * corners; changes < end; changes += 4, to += 16) {
    v128.store(to, mix(v128.load32_splat(changes), v128.load32_splat(changes, 4), shares));
  }
}

function addChanges(tile: Tile, changes: usize, source: Image, result: Image, layer: i32, rows: usize): void {
  const left = 4 * tile.x - 2;
  const start = 4 * max(-left, 0);
  const end = 4 * min(4 * tile.width, result.width - left);
  let upper = rows;
  let lower = rows + 4 * PITCH;
  spreadRow(changes, tile.width, upper);
  for (let row = 0; row < tile.height; row++) {
    spreadRow(changes + (row + 1) * PITCH, tile.width, lower);
    const top = 4 * (tile.y + row) - 2;
    for (let y = max(top, 0); y < min(top + 4, result.height); y++) {
      const quarter = y - top;
      const share: f32 = (f32(quarter) + 0.5) / 4;
      const from = source.at(left, y, layer);
      const to = result.at(left, y, layer);
      let i = start;
      for (; i + 16 <= end; i += 16) {
        v128.store(to + i, add(v128.load(from + i), mix(v128.load(upper + i), v128.load(lower + i), splat(share))));
      }
      // What follows the tile is another thread's.
      for (; i < end; i += 4) {
        const change = mix(v128.load32_zero(upper + i), v128.load32_zero(lower + i), splat(share));
        store<f32>(to + i, load<f32>(from + i) + f32x4.extract_lane(change, 0));
      }
    }
    const spent = upper;
    upper = lower;
    lower = spent;
  }
}

export function smoothBlotches(
  tile: Tile,
  source: Image,
  limits: Image,
  result: Image,
  layers: i32,
  offsets: usize,
): void {
  const columns = (tile.width + 4) & ~3;
  const rows = tile.height + 1;
  const ownMeans = scratch(2 * LAYER);
  const ownLimits = scratch(2 * LAYER);
  const changes = scratch(2 * LAYER);
  const steps = scratch(64);
  const spare = scratch(16 * PITCH);
  for (let pair = 0; pair < 8; pair++) {
    const step = 4 * i32(entry(offsets, 2 * pair)) + PITCH * i32(entry(offsets, 2 * pair + 1));
    store<i32>(steps + 8 * pair, step);
    store<i32>(steps + 8 * pair, -step, 4);
  }
  for (let layer = 0; layer < 2; layer++) {
    fetch(limits, layer, tile.x - 1, tile.y - 1, columns, rows, ownLimits + layer * LAYER, PITCH);
  }
  for (let layer = 0; layer < layers; layer++) {
    for (let row = 0; row < rows + 2 * REACH; row++) {
      const to = ownMeans + layer * LAYER + row * PITCH;
      findMeans(source, layer, tile.x - 1 - REACH, tile.y - 1 - REACH + row, tile.width + 1 + 2 * REACH, spare, to);
    }
  }

  const inside = ownMeans + REACH * (PITCH + 4);
  for (let row = 0; row < rows * PITCH; row += PITCH) {
    for (let at = row; at < row + 4 * columns; at += 16) {
      // A call with a literal is inlined as a loop of its own, free of the tests.
      if (layers == 1) findChanges(inside + at, ownLimits + at, 1, steps, changes + at);
      else findChanges(inside + at, ownLimits + at, 2, steps, changes + at);
    }
  }
  for (let layer = 0; layer < layers; layer++) addChanges(tile, changes + layer * LAYER, source, result, layer, spare);
}
