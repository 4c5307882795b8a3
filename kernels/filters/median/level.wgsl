// What the counting kernels share: a sample as the whole number that the picture's depth would store.

fn level_at(p: vec2i, layer: i32, checked: bool) -> i32 {
  let scale = 1 << u32(params.extraBits);
  return clamp(i32(round(source_tap(p, layer, checked) * f32(scale))), 0, 256 * scale - 1);
}
