// What every WebAssembly kernel works with: its tile, images, and a thread's scratch memory.
// A kernel copies its tile and a mirrored margin into scratch, where it stays in cache and needs no border checks.

/** The part of a pass that one call covers. Laid out as tile-worker.ts writes it. */
@unmanaged
export class Tile {
  x: i32;
  y: i32;
  width: i32;
  height: i32;
  layer: i32;
}

/** Laid out as `describeImage` writes it. */
@unmanaged
export class Image {
  width: i32;
  height: i32;
  layers: i32;
  stride: i32;
  layerStride: i32;
  origin: usize;

  /** The address of a sample. */
  at(x: i32, y: i32, layer: i32): usize {
    return this.origin + (usize(layer * this.layerStride + y * this.stride + x) << 2);
  }
}

let scratchTop: usize = 0;
let scratchEnd: usize = 0;

export function resetScratch(start: usize, end: usize): void {
  scratchTop = start;
  scratchEnd = end;
}

/** Memory that lasts until the tile is done. */
export function scratch(bytes: i32): usize {
  const address = scratchTop;
  scratchTop += (bytes + 127) & ~63;
  if (scratchTop > scratchEnd) unreachable();
  return address;
}

export function clear(address: usize, bytes: i32): void {
  const zero = f32x4.splat(0);
  for (let i = 0; i < bytes; i += 16) v128.store(address + i, zero);
}

/** Reflects an index into 0..size-1, repeating the edge sample. */
export function mirror(index: i32, size: i32): i32 {
  if (u32(index) < u32(size)) return index;
  const folded = (index < 0 ? -1 - index : index) % (2 * size);
  return folded < size ? folded : 2 * size - 1 - folded;
}

/** Copies a rectangle, mirrored where it leaves the image, to rows `pitch` bytes apart. Its width is rounded up to 4. */
export function fetch(image: Image, layer: i32, x: i32, y: i32, width: i32, height: i32, to: usize, pitch: i32): void {
  const columns = (width + 3) & ~3;
  const insideStart = min(max(-x, 0), columns);
  const insideEnd = insideStart + (max(min(image.width - x, columns) - insideStart, 0) & ~3);
  for (let row = 0; row < height; row++, to += pitch) {
    const line = image.at(0, mirror(y + row, image.height), layer);
    copy(line + ((x + insideStart) << 2), to + (insideStart << 2), (insideEnd - insideStart) << 2);
    for (let i = 0; i < insideStart; i++) store<f32>(to + (i << 2), entry(line, mirror(x + i, image.width)));
    for (let i = insideEnd; i < columns; i++) store<f32>(to + (i << 2), entry(line, mirror(x + i, image.width)));
  }
}

/** Whole vectors, a cache line at a time. `memory.copy` is far slower on shared memory. */
function copy(from: usize, to: usize, bytes: i32): void {
  const end = from + bytes;
  for (; from + 64 <= end; from += 64, to += 64) {
    v128.store(to, v128.load(from));
    v128.store(to, v128.load(from, 16), 16);
    v128.store(to, v128.load(from, 32), 32);
    v128.store(to, v128.load(from, 48), 48);
  }
  for (; from < end; from += 16, to += 16) v128.store(to, v128.load(from));
}

/**
 * Brings a rectangle into the cache, by reading one sample of each line. Memory delivers rows in order several times
 * as fast as it serves a kernel that hops from block to block.
 */
export function preload(image: Image, layer: i32, x: i32, y: i32, width: i32, height: i32): void {
  const left = max(x, 0);
  const bytes = 4 * (min(x + width, image.width) - left);
  if (bytes <= 0) return;
  let seen = 0;
  for (let row = max(y, 0), bottom = min(y + height, image.height); row < bottom; row++) {
    const start = image.at(left, row, layer);
    for (let at = start & ~63, end = start + bytes; at < end; at += 64) seen |= load<i32>(at);
  }
  // Reads that nothing depends on would be left out.
  store<i32>(scratchTop, seen);
}

/** Entry `index` of a table. */
export function entry(table: usize, index: i32): f32 {
  return load<f32>(table + (index << 2));
}

/** A rectangle of samples: the address of its corner, and the bytes from one row to the next. */
@unmanaged
export class Window {
  address: usize;
  pitch: i32;
  private spare: usize;

  /** For rectangles of up to `side` samples each way. */
  static create(side: i32): Window {
    const window = changetype<Window>(scratch(offsetof<Window>()));
    window.spare = scratch(4 * (side + 4) * side);
    return window;
  }

  /** Points straight into the image, unless the rectangle crosses a border and needs a mirrored copy. */
  aim(image: Image, layer: i32, x: i32, y: i32, width: i32, height: i32): void {
    if ((x | y | (image.width - width - x) | (image.height - height - y)) >= 0) {
      this.address = image.at(x, y, layer);
      this.pitch = image.stride << 2;
    } else {
      this.address = this.spare;
      this.pitch = ((width + 3) & ~3) << 2;
      fetch(image, layer, x, y, width, height, this.spare, this.pitch);
    }
  }
}
