import { Image, Tile } from '../../engine/cpu/tile.simd';
import { add, greater, lesser, mul, rounded, splat } from '../../engine/cpu/vector.simd';

export function unpack(
  tile: Tile,
  words: Image,
  result: Image,
  start: i32,
  planeWords: i32,
  sampleBytes: i32,
  scale: f32,
): void {
  const plane = words.at(start + tile.layer * planeWords, 0, 0);
  const width = result.width;
  const scales = splat(scale);
  for (let y = tile.y; y < tile.y + tile.height; y++) {
    let from = plane + y * width * sampleBytes;
    let to = result.at(0, y, tile.layer);
    for (let x = 0; x < width; x += 8, from += 8 * sampleBytes, to += 32) {
      const samples = sampleBytes == 1 ? v128.load8x8_u(from) : v128.load(from);
      v128.store(to, mul(f32x4.convert_i32x4_s(i32x4.extend_low_i16x8_u(samples)), scales));
      v128.store(to, mul(f32x4.convert_i32x4_s(i32x4.extend_high_i16x8_u(samples)), scales), 16);
    }
  }
}

/** The 4x4 Bayer matrix, centred on zero. */
function ditherAt(x: i32, y: i32): f32 {
  const mixed = x ^ y;
  const rank = 8 * (mixed & 1) + 4 * (y & 1) + (mixed & 2) + ((y >> 1) & 1);
  return (f32(rank) - 7.5) / 16;
}

function quantise(values: v128, peak: v128): v128 {
  return rounded(lesser(greater(values, splat(0)), peak));
}

export function pack(
  tile: Tile,
  source: Image,
  words: Image,
  start: i32,
  planeWords: i32,
  sampleBytes: i32,
  scale: f32,
  peak: f32,
  dither: f32,
): void {
  const plane = words.at(start + tile.layer * planeWords, 0, 0);
  const width = source.width;
  const scales = splat(scale);
  const peaks = splat(peak);
  for (let y = tile.y; y < tile.y + tile.height; y++) {
    const pattern = mul(f32x4(ditherAt(0, y), ditherAt(1, y), ditherAt(2, y), ditherAt(3, y)), splat(dither));
    let from = source.at(0, y, tile.layer);
    let to = plane + y * width * sampleBytes;
    let x = 0;
    for (; x + 8 <= width; x += 8, from += 32, to += 8 * sampleBytes) {
      const low = quantise(add(mul(v128.load(from), scales), pattern), peaks);
      const high = quantise(add(mul(v128.load(from, 16), scales), pattern), peaks);
      const samples = i16x8.narrow_i32x4_u(low, high);
      if (sampleBytes == 1) v128.store64_lane(to, i8x16.narrow_i16x8_u(samples, samples), 0);
      else v128.store(to, samples);
    }
    // One by one: a whole vector would run into the next row, which may be another thread's.
    for (; x < width; x++, from += 4, to += sampleBytes) {
      const sample = i32(nearest<f32>(min<f32>(max<f32>(load<f32>(from) * scale + dither * ditherAt(x, y), 0), peak)));
      if (sampleBytes == 1) store<u8>(to, sample);
      else store<u16>(to, sample);
    }
  }
}
