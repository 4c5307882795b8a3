// The noise variance at a sample: a channel's figure, times the map's for that cell of 4x4 samples.

fn variance_at(p: vec2i, channel: i32) -> f32 {
  // Keeps the weights finite where there is no noise, or the strength is 0. Only equal patches then match.
  const LEAST = 1e-8;
  return max(variances_at(channel) * map_at(p.x >> 2, p.y >> 2, channel), LEAST);
}
