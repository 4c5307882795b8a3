// One invocation per sample averages its four quadrants.

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let p = vec3i(id);
  var sum = 0.0;
  for (var i = 0; i < 4; i++) { sum += quadrants[quadrants_index(p.x, p.y, 4 * p.z + i)]; }
  result_set(p.x, p.y, p.z, sum / 4.0);
}
