import { entry, Image, Tile } from '../../engine/cpu/tile.simd';

/** As in surround.wgsl. */
const CORNERS = 32;
const SLACK: f32 = 0.0137;

export function restoreSurround(tile: Tile, source: Image, result: Image, corners: usize): void {
  const width = f32(result.width);
  for (let row = tile.y; row < tile.y + tile.height; row++) {
    const y = f32(row) + 0.5;
    let left = width;
    let right: f32 = 0;
    for (let i = 0; i < CORNERS; i++) {
      const ax = entry(corners, 2 * i);
      const ay = entry(corners, 2 * i + 1);
      const by = entry(corners, 2 * i + 3);
      if (ay <= y == by <= y) continue;
      const x = ax + ((y - ay) * (entry(corners, 2 * i + 2) - ax)) / (by - ay);
      left = min(left, x);
      right = max(right, x);
    }
    const from = source.at(0, row, tile.layer);
    const to = result.at(0, row, tile.layer);
    const first = i32(left + SLACK);
    const end = max(i32(ceil(right - SLACK)), first);
    for (let x = 0; x < first; x++) store<f32>(to + 4 * x, load<f32>(from + 4 * x));
    for (let x = end; x < result.width; x++) store<f32>(to + 4 * x, load<f32>(from + 4 * x));
  }
}
