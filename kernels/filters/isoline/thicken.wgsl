// A 3x3 binomial mean, one invocation per sample. A line drawn over the result is three samples thick.

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let p = vec2i(id.xy);
  var sum = 0.0;
  for (var i = 0; i < 9; i++) {
    let offset = vec2i(i % 3, i / 3) - 1;
    sum += f32((2 - abs(offset.x)) * (2 - abs(offset.y))) * source_tap(p + offset, i32(id.z), true);
  }
  result_set(p.x, p.y, i32(id.z), sum / 16.0);
}
