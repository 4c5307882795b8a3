// Recursion for hardware, which needs many more invocations than a picture has lines. Each takes one tile of one line
// through all the scans of a group, in its own memory and with no barriers.

var<private> samples: array<f32, TILE>;

fn run_scan(place: vec3i, count: i32, scan: i32, order: i32, forward: bool) {
  let steps = scan_at(scan, order);
  var state = first_state(place, scan);
  for (var n = 0; n < TILE; n++) {
    let i = select(TILE - 1 - n, n, forward);
    let next = advance(steps, state, samples[i]);
    samples[i] = next.x;
    // A line's last tile may be short. A loop of fixed length can be unrolled, which keeps `samples` in registers.
    state = select(state, next, i < count);
  }
  store_state(place, scan, LEAVING, state);
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let place = vec3i(id);
  if (place.x >= params.states.width) { return; }
  let first = place.y * TILE;
  let count = min(line_length() - first, TILE);
  let input = walk(params.source, place.x, place.z);
  for (var i = 0; i < TILE; i++) { samples[i] = source[input.x + (first + min(i, count - 1)) * input.y]; }
  run_scans(place, count);
  if (params.finishes == 0) { return; }
  let output = walk(params.result, place.x, place.z);
  for (var i = 0; i < TILE; i++) {
    if (i < count) { result[output.x + (first + i) * output.y] = samples[i]; }
  }
}
