// One invocation per pixel.

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let p = vec2i(id.xy);
  let q = p >> vec2u(u32(params.shiftX), u32(params.shiftY));
  let pixel = vec3f(first_at(p.x, p.y, 0), others_at(q.x, q.y, 0), others_at(q.x, q.y, 1));
  for (var row = 0; row < 3; row++) {
    let mixing = vec3f(weights_at(3 * row), weights_at(3 * row + 1), weights_at(3 * row + 2));
    result_set(p.x, p.y, row, dot(mixing, pixel));
  }
}
