// One pass of the separable bilateral filter, along rows or along columns. One invocation per sample.

fn smooth_sample(p: vec2i, layer: i32, along: vec2i, checked: bool) {
  let centre = source_tap(p, layer, checked);
  var sum = 0.0;
  var total = 0.0;
  for (var i = -params.radius; i <= params.radius; i++) {
    let difference = source_tap(p + i * along, layer, checked) - centre;
    let weight = exp(-f32(i * i) * params.distanceFalloff - difference * difference * params.differenceFalloff);
    sum += weight * difference;
    total += weight;
  }
  result_set(p.x, p.y, layer, centre + sum / total);
}

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let p = vec2i(id.xy);
  let along = vec2i(1 - params.vertical, params.vertical);
  if (source_holds(p - params.radius * along, p + params.radius * along)) {
    smooth_sample(p, i32(id.z), along, false);
  } else {
    smooth_sample(p, i32(id.z), along, true);
  }
}
