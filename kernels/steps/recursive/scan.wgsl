// One scan's steps. A tile is scanned twice: from zero, to keep only the states that leave it; and then, when the pass
// `finishes`, from the true states, to keep the samples. `run_scans` is generated: see compiler.ts.

fn first_state(place: vec3i, scan: i32) -> vec4f {
  return select(vec4f(), load_state(place, scan, ENTERING), params.finishes == 1);
}

struct Scan {
  weights: vec4f,
  gain: f32,
  order: i32,
}

fn scan_at(scan: i32, order: i32) -> Scan {
  return Scan(params.coefficients[2 * scan], params.coefficients[2 * scan + 1].x, order);
}

// As `runScan` in scan.ts. The output is the new state's x.
fn advance(scan: Scan, state: vec4f, value: f32) -> vec4f {
  var next = state;
  var change = scan.gain * value + dot(scan.weights, state);
  if (scan.order > 3) { next.w += change; change = next.w; }
  if (scan.order > 2) { next.z += change; change = next.z; }
  if (scan.order > 1) { next.y += change; change = next.y; }
  next.x += change;
  return next;
}
