// Recursion for software adapters, which the lines alone keep busy. A tile is a whole line, scanned in `result`.

fn run_scan(place: vec3i, count: i32, scan: i32, order: i32, forward: bool) {
  let steps = scan_at(scan, order);
  let input = walk(params.source, place.x, place.z);
  let output = walk(params.result, place.x, place.z);
  var state = first_state(place, scan);
  for (var n = 0; n < count; n++) {
    let i = select(count - 1 - n, n, forward);
    if (scan == 0) {
      state = advance(steps, state, source[input.x + i * input.y]);
    } else {
      state = advance(steps, state, result[output.x + i * output.y]);
    }
    result[output.x + i * output.y] = state.x;
  }
  store_state(place, scan, LEAVING, state);
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (i32(id.x) < params.states.width) { run_scans(vec3i(id), line_length()); }
}
