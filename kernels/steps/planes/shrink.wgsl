// One invocation per result sample.

const CELL = vec2i(1 << u32(shiftX), 1 << u32(shiftY));

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let p = vec3i(id);
  var sum = 0.0;
  for (var y = 0; y < CELL.y; y++) {
    for (var x = 0; x < CELL.x; x++) { sum += source_at(p.x * CELL.x + x, p.y * CELL.y + y, p.z); }
  }
  result_set(p.x, p.y, p.z, sum / f32(CELL.x * CELL.y));
}
