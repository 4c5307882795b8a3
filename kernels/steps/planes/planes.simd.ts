import { entry, fetch, Image, mirror, scratch, Tile } from '../../engine/cpu/tile.simd';
import { add, evens, mix, mul, odds, splat } from '../../engine/cpu/vector.simd';

/** The pyramid's case, straight from the source, where each sample has its pair. */
function halve(tile: Tile, source: Image, result: Image): void {
  const quarter = splat(0.25);
  for (let y = tile.y; y < tile.y + tile.height; y++) {
    let upper = source.at(2 * tile.x, 2 * y, tile.layer);
    let lower = source.at(2 * tile.x, mirror(2 * y + 1, source.height), tile.layer);
    for (
      let to = result.at(tile.x, y, tile.layer), end = to + 4 * tile.width;
      to < end;
      to += 16, upper += 32, lower += 32
    ) {
      const left = add(v128.load(upper), v128.load(lower));
      const right = add(v128.load(upper, 16), v128.load(lower, 16));
      v128.store(to, mul(add(evens(left, right), odds(left, right)), quarter));
    }
  }
}

export function shrink(tile: Tile, source: Image, result: Image, shiftX: i32, shiftY: i32): void {
  if (shiftX == 1 && shiftY == 1 && 2 * (tile.x + tile.width) <= source.width) {
    halve(tile, source, result);
    return;
  }
  if (shiftX == 0 && shiftY == 0) {
    fetch(
      source,
      tile.layer,
      tile.x,
      tile.y,
      tile.width,
      tile.height,
      result.at(tile.x, tile.y, tile.layer),
      4 * result.stride,
    );
    return;
  }
  const width = (tile.width + 3) & ~3;
  const pitch = 4 * (width << shiftX);
  const cellHeight = 1 << shiftY;
  const rows = scratch(pitch * cellHeight);
  const scale = splat(1 / f32(1 << (shiftX + shiftY)));
  for (let y = tile.y; y < tile.y + tile.height; y++) {
    fetch(source, tile.layer, tile.x << shiftX, y << shiftY, width << shiftX, cellHeight, rows, pitch);
    for (let row = rows + pitch; row < rows + cellHeight * pitch; row += pitch) {
      for (let i = 0; i < pitch; i += 16) v128.store(rows + i, add(v128.load(rows + i), v128.load(row + i)));
    }
    for (let bytes = pitch >> 1; bytes >= 4 * width; bytes >>= 1) {
      for (let i = 0; i < bytes; i += 16) {
        const left = v128.load(rows + 2 * i);
        const right = v128.load(rows + 2 * i, 16);
        v128.store(rows + i, add(evens(left, right), odds(left, right)));
      }
    }
    const to = result.at(tile.x, y, tile.layer);
    for (let i = 0; i < 4 * width; i += 16) v128.store(to + i, mul(v128.load(rows + i), scale));
  }
}

/** The samples of a subsampled row that lie under pixels x to x + 3. */
function spread(row: usize, x: i32, shift: i32): v128 {
  const samples = v128.load(row + ((x >> shift) << 2));
  if (shift == 0) return samples;
  return shift == 1 ? v128.shuffle<f32>(samples, samples, 0, 0, 1, 1) : v128.shuffle<f32>(samples, samples, 0, 0, 0, 0);
}

export function mixPlanes(
  tile: Tile,
  first: Image,
  others: Image,
  result: Image,
  shiftX: i32,
  shiftY: i32,
  weights: usize,
): void {
  for (let y = tile.y; y < tile.y + tile.height; y++) {
    const a = first.at(0, y, 0);
    const b = others.at(0, y >> shiftY, 0);
    const c = others.at(0, y >> shiftY, 1);
    for (let row = 0; row < 3; row++) {
      const ofA = splat(entry(weights, 3 * row));
      const ofB = splat(entry(weights, 3 * row + 1));
      const ofC = splat(entry(weights, 3 * row + 2));
      const to = result.at(0, y, row);
      for (let x = tile.x; x < tile.x + tile.width; x += 4) {
        const rest = add(mul(spread(b, x, shiftX), ofB), mul(spread(c, x, shiftX), ofC));
        v128.store(to + (x << 2), add(mul(v128.load(a + (x << 2)), ofA), rest));
      }
    }
  }
}

export function blend(tile: Tile, source: Image, result: Image, share: f32): void {
  const shares = splat(share);
  for (let y = tile.y; y < tile.y + tile.height; y++) {
    const from = source.at(tile.x, y, tile.layer);
    const to = result.at(tile.x, y, tile.layer);
    for (let i = 0; i < 4 * tile.width; i += 16)
      v128.store(to + i, mix(v128.load(to + i), v128.load(from + i), shares));
  }
}
