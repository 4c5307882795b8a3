// One invocation per sample finds the direction in which the picture varies least. The first wins a tie.

fn choose(p: vec2i, layer: i32, checked: bool) {
  let level = thick_tap(p, layer, checked);
  var best = 0;
  var least = 1e30;
  for (var direction = 0; direction < DIRECTIONS; direction++) {
    let sums = thick_segment(p, layer, direction, level, checked);
    let spread = (LENGTH + 1) * sums.z - sums.y * sums.y;
    if (spread < least) {
      least = spread;
      best = direction;
    }
  }
  result_set(p.x, p.y, layer, f32(best));
}

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let p = vec2i(id.xy);
  if (thick_holds(p - LENGTH, p + LENGTH)) { choose(p, i32(id.z), false); } else { choose(p, i32(id.z), true); }
}
