// One invocation per sample. `result` holds the blurred picture, and is left holding the sharpened one.

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let p = vec3i(id);
  let value = source[source_index(p.x, p.y, p.z)];
  let detail = value - result[result_index(p.x, p.y, p.z)];
  // Taking the threshold off, and not switching at it, leaves no contour where detail crosses it.
  let kept = detail - clamp(detail, -params.threshold, params.threshold);
  result_set(p.x, p.y, p.z, value + params.amount * kept);
}
