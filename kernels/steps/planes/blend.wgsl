// One invocation per sample.

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let p = vec3i(id);
  result_set(p.x, p.y, p.z, mix(result_at(p.x, p.y, p.z), source_at(p.x, p.y, p.z), params.share));
}
