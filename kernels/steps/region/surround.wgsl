// Each invocation finds where its row enters and leaves the polygon, and copies what lies outside in a run of samples.

const RUN = 16;
const CORNERS = 32;
// Samples that the outline only grazes count as outside, on whichever side rounding puts it.
const SLACK = 0.0137;

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let p = vec3i(id) * vec3i(RUN, 1, 1);
  let y = f32(p.y) + 0.5;
  var left = 1e9;
  var right = -1e9;
  for (var i = 0; i < CORNERS; i++) {
    let a = vec2f(corners_at(2 * i), corners_at(2 * i + 1));
    let b = vec2f(corners_at(2 * i + 2), corners_at(2 * i + 3));
    if ((a.y <= y) != (b.y <= y)) {
      let x = a.x + (y - a.y) * (b.x - a.x) / (b.y - a.y);
      left = min(left, x);
      right = max(right, x);
    }
  }
  for (var x = p.x; x < p.x + RUN; x++) {
    if (f32(x + 1) <= left + SLACK || f32(x) >= right - SLACK) { result_set(x, p.y, p.z, source_at(x, p.y, p.z)); }
  }
}
