// Four neighbouring rows or columns as one line of vectors, so that a kernel is the same along both axes.
import { fetch, Image, scratch } from '../../engine/cpu/tile.simd';
import { transpose } from '../../engine/cpu/vector.simd';

/** Room for a line of `length` vectors, with a spare one before it. */
export function createLine(length: i32): usize {
  return scratch(16 * (length + 4)) + 16;
}

/** Reads the lines from `first` on. `spare` is another line, which is overwritten. */
export function loadLines(image: Image, layer: i32, first: i32, vertical: i32, line: usize, spare: usize): void {
  if (vertical) {
    for (let y = 0; y < image.height; y++) v128.store(line + 16 * y, v128.load(image.at(first, y, layer)));
    return;
  }
  const pitch = 4 * ((image.width + 3) & ~3);
  fetch(image, layer, 0, first, image.width, 4, spare, pitch);
  for (let x = 0; x < image.width; x += 4) transpose(spare + 4 * x, pitch, line + 16 * x, 16);
}

/** The inverse of `loadLines`. */
export function storeLines(image: Image, layer: i32, first: i32, vertical: i32, line: usize, spare: usize): void {
  if (vertical) {
    for (let y = 0; y < image.height; y++) v128.store(image.at(first, y, layer), v128.load(line + 16 * y));
    return;
  }
  const pitch = 4 * ((image.width + 3) & ~3);
  for (let x = 0; x < image.width; x += 4) transpose(line + 16 * x, 16, spare + 4 * x, pitch);
  for (let row = 0; row < min(4, image.height - first); row++) {
    const to = image.at(0, first + row, layer);
    for (let i = 0; i < pitch; i += 16) v128.store(to + i, v128.load(spare + row * pitch + i));
  }
}
