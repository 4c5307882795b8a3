// Whole-sample matching on one level of the pyramid. The block's own 8x8 window is read once, and kept.

var<private> window: array<vec4f, 16>;

fn cost_at(corner: vec2i) -> f32 {
  var squares = vec4f();
  for (var i = 0; i < 16; i++) {
    let difference = window[i] - reference_four(corner.x + 4 * (i & 1), corner.y + (i >> 1), 0);
    squares += difference * difference;
  }
  return dot(squares, vec4f(1.0 / 64.0));
}

// Where a parabola through three costs is lowest, within a sample of the middle one.
fn vertex(before: f32, at: f32, after: f32) -> f32 {
  return clamp((before - after) / (2.0 * max(before + after - 2.0 * at, 0.0) + params.damping), -1.0, 1.0);
}

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let block = vec2i(id.xy);
  if (is_outside(block)) { return; }
  let corner = block * BLOCK;
  for (var i = 0; i < 16; i++) { window[i] = frame_quad(corner + vec2i(4 * (i & 1), i >> 1)); }

  let parent = block >> vec2u(1);
  let median = 2.0 * prior_median(parent);
  // The candidates, in order: the median, no motion, the parent's cross, then a square around the best of those.
  const GUESSES = 7;
  let side = 2 * params.radius + 1;
  var best = vec2i();
  var centre = vec2i();
  var least = 1e30;
  var best_cost = 0.0;
  for (var i = 0; i < GUESSES + side * side; i++) {
    var vector = vec2i();
    if (i == 0) { vector = vec2i(round(median)); }
    if (i >= 2 && i < GUESSES) { vector = vec2i(round(2.0 * prior_vector(parent + CROSS[i - 2]))); }
    if (i == GUESSES) { centre = best; }
    if (i >= GUESSES) { vector = centre + vec2i((i - GUESSES) % side, (i - GUESSES) / side) - params.radius; }
    let cost = cost_at(corner + vector);
    let total = cost + params.penalty * straying(vec2f(vector), median);
    if (total < least) {
      least = total;
      best = vector;
      best_cost = cost;
    }
  }

  var around: array<f32, 4>;
  for (var i = 0; i < 4; i++) { around[i] = cost_at(corner + best + CROSS[i + 1]); }
  set_vector(block, vec2f(best) + vec2f(vertex(around[0], best_cost, around[1]), vertex(around[2], best_cost, around[3])));
}
