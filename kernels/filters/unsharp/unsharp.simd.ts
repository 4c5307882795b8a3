import { Image, Tile } from '../../engine/cpu/tile.simd';
import { greater, lesser, mulAdd, splat, sub } from '../../engine/cpu/vector.simd';

/** As unsharp.wgsl. */
export function unsharp(tile: Tile, source: Image, result: Image, amount: f32, threshold: f32): void {
  const share = splat(amount);
  const low = splat(-threshold);
  const high = splat(threshold);
  for (let y = tile.y; y < tile.y + tile.height; y++) {
    const from = source.at(tile.x, y, tile.layer);
    const to = result.at(tile.x, y, tile.layer);
    for (let i = 0; i < 4 * tile.width; i += 16) {
      const value = v128.load(from + i);
      const detail = sub(value, v128.load(to + i));
      v128.store(to + i, mulAdd(share, sub(detail, lesser(greater(detail, low), high)), value));
    }
  }
}
