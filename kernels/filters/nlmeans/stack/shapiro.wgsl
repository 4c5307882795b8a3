// Shapiro-Wilk weights (Yamanappa et al. 2018; van der Vuurst 2023), one invocation per sample. A candidate counts only
// if the difference of the two patches looks like noise: in its mean, in its deviation, and in its shape. The first two
// are cheap and turn most away, so few reach the generated network `sorted`.

const SIDE = 2 * half + 1;
const COUNT = SIDE * SIDE * span;

fn weigh(p: vec2i, offset: vec2i, scale: f32) -> f32 {
  var samples: array<f32, COUNT>;
  var sum = 0.0;
  var squares = 0.0;
  for (var i = 0; i < COUNT; i++) {
    let sample = scale * difference(p + vec2i(i % SIDE, i / SIDE % SIDE) - half, offset, i / (SIDE * SIDE), 0);
    samples[i] = sample;
    sum += sample;
    squares += sample * sample;
  }
  let mean = sum / f32(COUNT);
  let scatter = max(squares - sum * mean, 0.0);
  let deviation = sqrt(scatter / f32(COUNT - 1));
  let standard_error = deviation / sqrt(f32(COUNT));
  if (abs(mean) >= standard_error || abs(deviation - 1.0) >= standard_error) { return 0.0; }
  let slope = weigh_ranks(sorted(samples));
  let statistic = slope * slope / scatter;
  return select(0.0, statistic, statistic >= LEAST_STATISTIC);
}

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let p = vec2i(id.xy);
  if (p.x >= params.guide.width || p.y >= params.guide.height) { return; }
  let scale = inverseSqrt(2.0 * variance_at(p, 0));
  var added = vec4f(0.0);
  for (var index = params.firstOffset; index < params.firstOffset + params.offsets; index++) {
    let offset = offset_at(index);
    added += weigh(p, offset, scale) * candidate(p + offset);
  }
  finish(p, added);
}
