// For software adapters, where barriers are dear: each invocation reads its own inputs and weights.

fn outer(cells: vec4f, by: vec4f) -> mat4x4f {
  return mat4x4f(cells * by.x, cells * by.y, cells * by.z, cells * by.w);
}

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(workgroup_id) group: vec3u) {
  let corner = vec2i(4 * i32(id.x), i32(id.y));
  let first = 16 * i32(group.z);
  var sums: array<mat4x4f, 4>;
  for (var layer = 0; layer < params.source.layers; layer++) {
    for (var row = 0; row < 3; row++) {
      let y = corner.y + row - 1;
      var cells = vec4f(0.0, input_at(corner.x - 1, y, layer), input_at(corner.x, y, layer), input_at(corner.x + 1, y, layer));
      for (var column = 0; column < 3; column++) {
        cells = vec4f(cells.yzw, input_at(corner.x + column + 2, y, layer));
        for (var i = 0; i < 4; i++) { sums[i] += outer(cells, weights_of(3 * row + column, layer, first + 4 * i)); }
      }
    }
  }
  for (var i = 0; i < 4; i++) { store_sums(corner, first + 4 * i, sums[i]); }
}
