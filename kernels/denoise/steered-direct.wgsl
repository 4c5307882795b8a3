
// The variant for software adapters, which have caches and for which a barrier is ruinous.

fn eight_samples(p: vec2i, channel: i32) -> Eight {
  if (channel < layers) { return Eight(source_four(p.x, p.y, channel), source_four(p.x + 4, p.y, channel)); }
  return Eight(guide_four(p.x, p.y, 0), guide_four(p.x + 4, p.y, 0));
}

@compute @workgroup_size(GROUP.x, GROUP.y)
fn main(@builtin(global_invocation_id) id: vec3u) {
  filter_cell(vec2i(id.xy));
}
