// Takes the mean of its 5x5 window off each sample, so that patches can match whatever their brightness.

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let p = vec3i(id);
  var sum = 0.0;
  for (var i = 0; i < 25; i++) { sum += source_at(p.x + i % 5 - 2, p.y + i / 5 - 2, p.z); }
  result_set(p.x, p.y, p.z, source_at(p.x, p.y, p.z) - sum / 25.0);
}
