// Each invocation fills one word that starts in its row. Packed rows have no padding, so the word may run on
// into the rows below.

const PER_WORD = 4 / sampleBytes;

// The 4x4 Bayer matrix, centred on zero.
fn dither_at(x: i32, y: i32) -> f32 {
  let mixed = x ^ y;
  let rank = 8 * (mixed & 1) + 4 * (y & 1) + (mixed & 2) + ((y >> 1) & 1);
  return (f32(rank) - 7.5) / 16.0;
}

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let width = params.source.width;
  let layer = i32(id.z);
  var y = i32(id.y);
  let word = (y * width + PER_WORD - 1) / PER_WORD + i32(id.x);
  var x = word * PER_WORD - y * width;
  if (x >= width || y >= params.source.height) { return; }

  var bits = 0u;
  for (var i = 0; i < PER_WORD; i++) {
    let value = source_at(x, y, layer) * params.scale + params.dither * dither_at(x, y);
    bits |= u32(round(clamp(value, 0.0, params.peak))) << u32(8 * sampleBytes * i);
    x++;
    if (x == width) { x = 0; y++; }
  }
  words[params.start + layer * params.planeWords + word] = bits;
}
