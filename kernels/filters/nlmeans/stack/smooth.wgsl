// One invocation per cell averages the estimates of 5x5 cells, each of which scatters by a quarter or more.

// Where there is no signal, a magnitude's variance is this share of the noise's, and its mean square that many
// times its variance.
const RAYLEIGH_VARIANCE = 0.429;
const RAYLEIGH_POWER = 4.66;

// Magnitudes vary less than the noise behind them, the more so the darker they are. The cube is a fit to the factor of
// Koay and Basser (2006).
fn rician_variance(cell: vec2i, layer: i32, variance: f32) -> f32 {
  var power = 1e-6;
  for (var i = 0; i < 64; i++) {
    let magnitude = source_at(4 * cell.x + i % 8 - 2, 4 * cell.y + i / 8 - 2, layer) - params.black;
    power += magnitude * magnitude / 64.0;
  }
  let darkness = min(RAYLEIGH_POWER * variance / power, 1.0);
  return variance / (1.0 - (1.0 - RAYLEIGH_VARIANCE) * darkness * darkness * darkness);
}

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let p = vec3i(id);
  var variance = 0.0;
  for (var i = 0; i < 25; i++) { variance += estimates_at(p.x + i % 5 - 2, p.y + i / 5 - 2, p.z) / 25.0; }
  if (p.z < params.ricianChannels) { variance = rician_variance(p.xy, p.z, variance); }
  result_set(p.x, p.y, p.z, variance);
}
