// Six candidates, each judged on a bilinear sample of the reference, walked in strips four samples wide.

const SIDE = 12;

fn cost_of(corner: vec2i, vector: vec2f) -> f32 {
  let moved = corner + vec2i(floor(vector));
  let fraction = vector - floor(vector);
  var squares = vec4f();
  for (var x = 0; x < SIDE; x += 4) {
    var upper = reference_quad(moved + vec2i(x, 0), fraction.x);
    for (var y = 0; y < SIDE; y++) {
      let lower = reference_quad(moved + vec2i(x, y + 1), fraction.x);
      let difference = frame_quad(corner + vec2i(x, y)) - mix(upper, lower, fraction.y);
      squares += difference * difference;
      upper = lower;
    }
  }
  return dot(squares, vec4f(1.0 / f32(SIDE * SIDE)));
}

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let block = vec2i(id.xy);
  if (is_outside(block)) { return; }
  let corner = block * BLOCK + (BLOCK - SIDE) / 2;
  let median = prior_median(block);
  var best = median;
  var least = 1e30;
  for (var i = -1; i < 5; i++) {
    let vector = select(prior_vector(block + CROSS[max(i, 0)]), median, i < 0);
    if (i >= 0 && straying(vector, median) < params.nearest) { continue; }
    let total = cost_of(corner, vector) + params.penalty * straying(vector, median);
    if (total < least) {
      least = total;
      best = vector;
    }
  }
  set_vector(block, best);
}
