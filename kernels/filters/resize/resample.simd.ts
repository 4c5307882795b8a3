import { entry, Image, Tile } from '../../engine/cpu/tile.simd';
import { mulAdd, splat } from '../../engine/cpu/vector.simd';
import { createLine, loadLines, storeLines } from '../../steps/recursive/lines.simd';

/** `taps` has a row for each sample of a result's line: pairs of an index and a weight. At index -1 lies `fill`. */
export function resampleLines(tile: Tile, source: Image, result: Image, vertical: i32, taps: Image, fill: f32): void {
  const longest = max(vertical ? source.height : source.width, taps.height);
  const input = createLine(longest);
  const output = createLine(longest);
  v128.store(input - 16, splat(fill));
  for (let first = tile.x; first < tile.x + tile.width; first += 4) {
    loadLines(source, tile.layer, first, vertical, input, output);
    for (let i = 0; i < taps.height; i++) {
      let sum = splat(0);
      for (let tap = taps.at(0, i, 0), end = tap + 4 * taps.width; tap < end; tap += 8) {
        sum = mulAdd(v128.load32_splat(tap, 4), v128.load(input + 16 * i32(entry(tap, 0))), sum);
      }
      v128.store(output + 16 * i, sum);
    }
    storeLines(result, tile.layer, first, vertical, output, input);
  }
}
