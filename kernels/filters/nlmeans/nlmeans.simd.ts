// NLMeans by offsets (Goossens et al. 2010). For each offset: a summed-area table of the squared differences,
// four reads of it for each patch distance, then the weighted sums. Within one frame a weight serves both
// pixels of its pair, so half of the offsets suffice.
import { clear, fetch, Image, scratch, Tile } from '../../engine/cpu/tile.simd';
import { add, div, greater, lesser, mul, splat, square, sub } from '../../engine/cpu/vector.simd';

/** The exponent from which the exponential weight is zero. As in falloff.wgsl. */
const EXPONENT_CUTOFF: f32 = 12;

/** One tile's scratch buffers. All have the same pitch, and their addresses are those of the tile's first pixel. */
@unmanaged
class Buffers {
  pitch: i32;
  layerBytes: i32;
  margin: i32;
  guide: usize;
  otherGuide: usize;
  other: usize;
  table: usize;
  weights: usize;
  /** The sum of the weights, then a weighted sum for each layer. */
  sums: usize;

  allocate(layers: i32): usize {
    return scratch(this.layerBytes * layers) + this.margin * (this.pitch + 4);
  }

  load(tile: Tile, image: Image): usize {
    const first = this.allocate(image.layers);
    const margin = this.margin;
    for (let layer = 0; layer < image.layers; layer++) {
      const corner = first + layer * this.layerBytes - margin * (this.pitch + 4);
      fetch(
        image,
        layer,
        tile.x - margin,
        tile.y - margin,
        this.pitch >> 2,
        tile.height + 2 * margin,
        corner,
        this.pitch,
      );
    }
    return first;
  }
}

/**
 * Fills the table for the rectangle that starts `corner` bytes from the tile's first pixel. One difference of
 * `ceiling` already makes a patch's weight zero, so larger ones are cut to it, which keeps the sums precise.
 */
function sumSquares(b: Buffers, corner: i32, bytes: i32, rows: i32, shift: i32, layers: i32, ceiling: v128): void {
  const pitch = b.pitch;
  const layerBytes = b.layerBytes;
  const zero = splat(0);
  clear(b.table + corner - pitch - 4, bytes + 4);
  for (let row = corner, end = corner + rows * pitch; row < end; row += pitch) {
    const here = b.guide + row;
    const there = b.otherGuide + row + shift;
    const table = b.table + row;
    const above = table - pitch;
    store<f32>(table - 4, 0);
    let carry = zero;
    for (let i = 0; i < bytes; i += 16) {
      let sum = square(sub(v128.load(here + i), v128.load(there + i)));
      for (let at = i + layerBytes, layer = 1; layer < layers; layer++, at += layerBytes) {
        sum = add(sum, square(sub(v128.load(here + at), v128.load(there + at))));
      }
      sum = lesser(sum, ceiling);
      sum = add(sum, v128.shuffle<f32>(zero, sum, 3, 4, 5, 6));
      sum = add(sum, v128.shuffle<f32>(zero, sum, 2, 3, 4, 5));
      v128.store(table + i, add(add(sum, carry), v128.load(above + i)));
      carry = add(carry, v128.shuffle<f32>(sum, sum, 3, 3, 3, 3));
    }
  }
}

/** e to the power of -x, for x from 0 to the cutoff: a Taylor series at x / 32, squared five times. */
function decay(x: v128): v128 {
  const t = mul(x, splat(-1.0 / 32));
  let series = add(splat(1.0 / 24), mul(t, splat(1.0 / 120)));
  series = add(splat(1.0 / 6), mul(t, series));
  series = add(splat(0.5), mul(t, series));
  series = add(splat(1), mul(t, add(splat(1), mul(t, series))));
  return v128.and(square(square(square(square(square(series))))), f32x4.lt(x, splat(EXPONENT_CUTOFF)));
}

function weigh(
  b: Buffers,
  corner: i32,
  bytes: i32,
  rows: i32,
  half: i32,
  scale: v128,
  floor: v128,
  exponential: bool,
): void {
  const pitch = b.pitch;
  const one = splat(1);
  for (let row = corner, end = corner + rows * pitch; row < end; row += pitch) {
    const topLeft = b.table + row - (half + 1) * (pitch + 4);
    const topRight = topLeft + 4 * (2 * half + 1);
    const bottomRight = b.table + row + half * (pitch + 4);
    const bottomLeft = bottomRight - 4 * (2 * half + 1);
    const weights = b.weights + row;
    for (let i = 0; i < bytes; i += 16) {
      const right = sub(v128.load(bottomRight + i), v128.load(topRight + i));
      const distance = mul(sub(right, sub(v128.load(bottomLeft + i), v128.load(topLeft + i))), scale);
      if (exponential) v128.store(weights + i, decay(greater(sub(distance, floor), splat(0))));
      else v128.store(weights + i, square(sub(one, lesser(square(distance), one))));
    }
  }
}

/** Adds the candidate `shift` bytes on and, if `paired`, the one as far back, whose weight lies at that candidate. */
function accumulate(b: Buffers, bytes: i32, rows: i32, shift: i32, layers: i32, paired: bool): void {
  const pitch = b.pitch;
  const layerBytes = b.layerBytes;
  for (let row = 0, end = rows * pitch; row < end; row += pitch) {
    const weights = b.weights + row;
    const backWeights = weights - shift;
    const totals = b.sums + row;
    for (let layer = 0; layer < layers; layer++) {
      const ahead = b.other + layer * layerBytes + row + shift;
      const behind = ahead - 2 * shift;
      const sums = totals + (layer + 1) * layerBytes;
      for (let i = 0; i < bytes; i += 16) {
        let weight = v128.load(weights + i);
        let sum = mul(weight, v128.load(ahead + i));
        if (paired) {
          const backWeight = v128.load(backWeights + i);
          sum = add(sum, mul(backWeight, v128.load(behind + i)));
          weight = add(weight, backWeight);
        }
        v128.store(sums + i, add(v128.load(sums + i), sum));
        if (layer == 0) v128.store(totals + i, add(v128.load(totals + i), weight));
      }
    }
  }
}

function startSums(tile: Tile, b: Buffers, carried: Image, layers: i32, opens: bool, paired: bool): void {
  for (let layer = 0; layer <= layers; layer++) {
    for (let y = 0; y < tile.height; y++) {
      const row = layer * b.layerBytes + y * b.pitch;
      for (let i = 0; i < 4 * tile.width; i += 16) {
        let sum = opens ? splat(0) : v128.load(carried.at(tile.x, tile.y + y, layer) + i);
        // The centre has no partner, and weighs 1.
        if (paired) sum = add(sum, layer == 0 ? splat(1) : v128.load(b.other + row - b.layerBytes + i));
        v128.store(b.sums + row + i, sum);
      }
    }
  }
}

function finishSums(tile: Tile, b: Buffers, result: Image, closes: bool): void {
  for (let layer = 0; layer < result.layers; layer++) {
    for (let y = 0; y < tile.height; y++) {
      const totals = b.sums + y * b.pitch;
      const sums = totals + (closes ? layer + 1 : layer) * b.layerBytes;
      const to = result.at(tile.x, tile.y + y, layer);
      for (let i = 0; i < 4 * tile.width; i += 16) {
        v128.store(to + i, closes ? div(v128.load(sums + i), v128.load(totals + i)) : v128.load(sums + i));
      }
    }
  }
}

export function nlmeans(
  tile: Tile,
  guide: Image,
  otherGuide: Image,
  other: Image,
  carried: Image,
  result: Image,
  layers: i32,
  radius: i32,
  half: i32,
  exponential: bool,
  firstOffset: i32,
  offsets: i32,
  opens: bool,
  closes: bool,
  scale: f32,
  floor: f32,
): void {
  const side = 2 * radius + 1;
  const paired = guide.origin == otherGuide.origin && offsets == side * side;
  const b = changetype<Buffers>(scratch(offsetof<Buffers>()));
  b.margin = (radius + half + 4) & ~3;
  b.pitch = 4 * (((tile.width + 3) & ~3) + 2 * b.margin + 4);
  b.layerBytes = b.pitch * (tile.height + 2 * b.margin);
  b.guide = b.load(tile, guide);
  b.otherGuide = otherGuide.origin == guide.origin ? b.guide : b.load(tile, otherGuide);
  b.other = other.origin == otherGuide.origin ? b.otherGuide : b.load(tile, other);
  b.table = b.allocate(1);
  b.weights = b.allocate(1);
  b.sums = b.allocate(layers + 1);
  startSums(tile, b, carried, layers, opens, paired);

  const ceiling = splat((exponential ? EXPONENT_CUTOFF + floor + 1 : 1) / scale);
  for (let offset = paired ? (offsets + 1) >> 1 : firstOffset; offset < firstOffset + offsets; offset++) {
    const dx = (offset % side) - radius;
    const dy = offset / side - radius;
    const shift = dy * b.pitch + 4 * dx;
    // Paired weights are needed over the tile and over the tile moved back by the offset.
    const corner = paired ? -dy * b.pitch - 4 * max(dx, 0) : 0;
    const bytes = 4 * (tile.width + (paired ? abs(dx) : 0));
    const rows = tile.height + (paired ? dy : 0);
    const patchCorner = corner - half * (b.pitch + 4);
    // Each call with a literal is inlined as a loop of its own, free of that test.
    if (layers == 1) sumSquares(b, patchCorner, bytes + 8 * half, rows + 2 * half, shift, 1, ceiling);
    else sumSquares(b, patchCorner, bytes + 8 * half, rows + 2 * half, shift, layers, ceiling);
    if (exponential) weigh(b, corner, bytes, rows, half, splat(scale), splat(floor), true);
    else weigh(b, corner, bytes, rows, half, splat(scale), splat(floor), false);
    if (paired && layers == 1) accumulate(b, 4 * tile.width, tile.height, shift, 1, true);
    else accumulate(b, 4 * tile.width, tile.height, shift, layers, paired);
  }
  finishSums(tile, b, result, closes);
}
