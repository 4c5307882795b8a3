
// The variant for software adapters, which have caches and for which a barrier is ruinous.

fn eight_samples(p: vec2i, channel: i32) -> Eight {
  return eight_from_image(p, channel);
}

@compute @workgroup_size(GROUP.x, GROUP.y)
fn main(@builtin(global_invocation_id) id: vec3u) {
  filter_cell(vec2i(id.xy));
}
