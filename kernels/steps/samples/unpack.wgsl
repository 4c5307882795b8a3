// Each invocation converts four neighbouring samples. Packed rows have no padding, so they may start inside a word.

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let y = i32(id.y);
  let layer = i32(id.z);
  let plane = params.start + layer * params.planeWords;
  for (var i = 0; i < 4; i++) {
    let x = 4 * i32(id.x) + i;
    let byte = (y * params.result.width + x) * sampleBytes;
    let value = extractBits(words[plane + (byte >> 2)], u32(8 * (byte & 3)), u32(8 * sampleBytes));
    result_set(x, y, layer, f32(value) * params.scale);
  }
}
