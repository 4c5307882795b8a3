// One invocation per line replaces each tile's total with that of all the tiles before it.

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (i32(id.x) >= params.totals.width) { return; }
  var sum = 0u;
  for (var tile = 0; tile < params.totals.height; tile++) {
    let slot = i32(id.z) * params.totals.layer_stride + tile * params.totals.stride + i32(id.x);
    let total = totals[slot];
    totals[slot] = sum;
    sum += total;
  }
}
