// The gains are first spread along their rows; each row of samples then mixes the two nearest of those.
import { fetch, Image, scratch, Tile } from '../../engine/cpu/tile.simd';
import { add, mix, mul, splat } from '../../engine/cpu/vector.simd';

export function fuse(tile: Tile, frame: Image, gains: Image, result: Image): void {
  const cells = (tile.width + 3) >> 2;
  const pitch = 16 * cells;
  const cellRows = ((tile.height + 3) >> 2) + 2;
  const line = scratch(4 * (cells + 8));
  const spread = scratch(pitch * cellRows);
  const ofBefore = f32x4(0.375, 0.125, 0, 0);
  const ofOwn = f32x4(0.625, 0.875, 0.875, 0.625);
  const ofAfter = f32x4(0, 0, 0.125, 0.375);
  for (let row = 0; row < cellRows; row++) {
    fetch(gains, 0, (tile.x >> 2) - 1, (tile.y >> 2) - 1 + row, cells + 2, 1, line, 0);
    for (let from = line, to = spread + row * pitch, end = to + pitch; to < end; from += 4, to += 16) {
      const sides = add(mul(v128.load32_splat(from), ofBefore), mul(v128.load32_splat(from, 8), ofAfter));
      v128.store(to, add(sides, mul(v128.load32_splat(from, 4), ofOwn)));
    }
  }

  for (let y = 0; y < tile.height; y++) {
    const upper = spread + ((y + 2) >> 2) * pitch;
    const lower = upper + pitch;
    const quarter = (y + 2) & 3;
    const share = splat((f32(quarter) + 0.5) / 4);
    const from = frame.at(tile.x, tile.y + y, tile.layer);
    const to = result.at(tile.x, tile.y + y, tile.layer);
    for (let i = 0; i < pitch; i += 16) {
      const gain = mix(v128.load(upper + i), v128.load(lower + i), share);
      v128.store(to + i, mix(v128.load(to + i), v128.load(from + i), gain));
    }
  }
}
