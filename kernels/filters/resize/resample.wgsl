// One invocation per result sample weighs the source along one axis with a cubic B-spline. When shrinking, the spline
// is stretched to the result's spacing, which makes it the low-pass filter.

fn b_spline(distance: f32) -> f32 {
  let lobes = max(vec2f(2.0, 1.0) - abs(distance), vec2f(0.0));
  return dot(lobes * lobes * lobes, vec2f(1.0, -4.0));
}

fn resample(first: vec2i, along: vec2i, layer: i32, start: f32, checked: bool) -> f32 {
  let taps = params.taps;
  let step = 1.0 / params.stretch;
  var sums = vec2f();
  for (var i = 0; i < taps; i++) {
    sums += b_spline((start + f32(i)) * step) * vec2f(source_tap(first + i * along, layer, checked), 1.0);
  }
  return sums.x / sums.y;
}

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let p = vec3i(id);
  if (p.x >= params.result.width || p.y >= params.result.height) { return; }
  let along = vec2i(1 - params.vertical, params.vertical);
  let i = dot(p.xy, along);
  // The whole part of the ratio is kept out of the floats, where it would crowd out the fraction's last bits.
  let centre = f32(i) * params.fraction + params.offset;
  let nearest = floor(centre - 2.0 * params.stretch) + 1.0;
  let first = p.xy + along * (i * (params.whole - 1) + i32(nearest));
  var value: f32;
  if (source_holds(first, first + along * (params.taps - 1))) {
    value = resample(first, along, p.z, nearest - centre, false);
  } else {
    value = resample(first, along, p.z, nearest - centre, true);
  }
  result_set(p.x, p.y, p.z, value);
}
