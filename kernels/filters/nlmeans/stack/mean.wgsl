// Turns sums into means, one invocation per sample. The ordinary mean stands in for the centre in the Shapiro-Wilk one,
// so it is the whole result where no candidate passed. Rician channels averaged squares, from which the noise's share
// now comes off (Wiest-Daesslé et al. 2008).

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let p = vec2i(id.xy);
  let channel = i32(id.z);
  var mean = sums_at(p.x, p.y, channel + 1) / sums_at(p.x, p.y, 0);
  if (params.tested == 1) { mean = (mean + testedSums_at(p.x, p.y, 1)) / (1.0 + testedSums_at(p.x, p.y, 0)); }
  if (channel < params.ricianChannels) {
    mean = params.black + sign(mean) * sqrt(max(abs(mean) - 2.0 * variance_at(p, channel), 0.0));
  }
  result_set(p.x, p.y, channel, mean);
}
