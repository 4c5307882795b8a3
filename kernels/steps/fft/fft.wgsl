// A Fourier transform of one line of POINTS points, held in `points` and shared by THREADS invocations (Adámek et al.).
// The spectrum is left in bit-reversed order, which a product does not mind and the inverse expects, so nothing is
// ever permuted. Each point is two complex numbers, xy and zw, so that two lines share the index arithmetic.
// Turns come from a table because WGSL's sine may be wrong in its eleventh bit.

var<workgroup> points: array<vec4f, POINTS>;

fn times(pair: vec4f, factor: vec2f) -> vec4f {
  return pair * factor.x + vec4f(-pair.y, pair.x, -pair.w, pair.z) * factor.y;
}

// Butterfly `n` of the stage whose partners are 2^stage apart: its first point, and its place in `turns`.
fn butterfly(n: i32, stage: i32) -> vec2i {
  let within = n & ((1 << u32(stage)) - 1);
  return vec2i(2 * n - within, within << u32(STAGES - stage));
}

fn transform(thread: i32) {
  for (var stage = STAGES - 1; stage >= 0; stage--) {
    workgroupBarrier();
    for (var n = thread; n < POINTS / 2; n += THREADS) {
      let at = butterfly(n, stage);
      let partner = at.x + (1 << u32(stage));
      let a = points[at.x];
      let b = points[partner];
      points[at.x] = a + b;
      points[partner] = times(a - b, vec2f(turns[at.y], turns[at.y + 1]));
    }
  }
  workgroupBarrier();
}

// The result is POINTS times too large.
fn transform_back(thread: i32) {
  for (var stage = 0; stage < STAGES; stage++) {
    workgroupBarrier();
    for (var n = thread; n < POINTS / 2; n += THREADS) {
      let at = butterfly(n, stage);
      let partner = at.x + (1 << u32(stage));
      let a = points[at.x];
      let b = times(points[partner], vec2f(turns[at.y], -turns[at.y + 1]));
      points[at.x] = a + b;
      points[partner] = a - b;
    }
  }
  workgroupBarrier();
}

// The kernel supplies `process_line`, which is given the place of its line in the extent.
@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) place: vec3u, @builtin(local_invocation_index) thread: u32) {
  process_line(vec3i(place), i32(thread));
}
