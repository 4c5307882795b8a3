// One invocation per node fits a level, a cosine and a sine to the samples under its window, by least squares.
// Far from the border that is a plain band-pass. Near it, where the window is cut short and the three are no longer
// orthogonal, it still finds the whole wave and none of the level.

// Keeps the fit finite where the picture cannot tell the three apart, as with a sine at the highest frequency.
const RIDGE = 1e-4;

// Along one axis, the means of the wave and of its square under what is left of the window, and that window's weight.
struct Moments {
  wave: vec2f,
  square: vec2f,
  weight: f32,
}

fn moments(node: i32, size: i32, frequency: f32) -> Moments {
  var sums = Moments();
  for (var tap = 0; tap <= 2 * REACH; tap++) {
    let weight = window[tap];
    let samples = samples_in(node * NODE_BINS - REACH + tap, size);
    for (var i = samples.x; i < samples.y; i++) {
      let wave = phasor(frequency * f32(i));
      sums = Moments(sums.wave + weight * wave, sums.square + weight * product(wave, wave), sums.weight + weight);
    }
  }
  return Moments(sums.wave / sums.weight, sums.square / sums.weight, sums.weight);
}

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let node = vec2i(id.xy);
  let across = moments(node.x, params.width, params.frequencyX);
  let down = moments(node.y, params.height, params.frequencyY);
  let wave = product(across.wave, down.wave);
  let square = product(across.square, down.square);
  let means = vec3f(sums_at(node.x, node.y, 0), sums_at(node.x, node.y, 1), sums_at(node.x, node.y, 2))
    / (across.weight * down.weight);

  // The covariances of the cosine and the sine, with themselves, with each other and with the samples.
  let own = 0.5 * vec2f(1.0 + square.x, 1.0 - square.x) - wave * wave + RIDGE;
  let mutual = 0.5 * square.y - wave.x * wave.y;
  let seen = means.xy - means.z * wave;
  let amplitudes = (own.yx * seen - mutual * seen.yx) / (own.x * own.y - mutual * mutual);
  result_set(node.x, node.y, 0, amplitudes.x);
  result_set(node.x, node.y, 1, amplitudes.y);
}
