// One invocation per sample. A star of eight rays tells flat areas and single edges, which get a wide mean, from
// detail, which gets the mean along an isoline: a chain of segments, each in the best direction of its first sample.
// Levels are compared on the samples themselves, whose noise is independent, and means are taken of thick lines.

const RAYS = 8;
// Keeps the test defined where nothing varies. It is far below the variance of 8-bit rounding.
const LEAST_VARIANCE = 0.01;
// Thickening leaves 0.14 of white noise's variance. Where more than this is left, the star covers detail.
const FLAT_REMAINDER = 0.17;
// A sharper turn would let the line double back over its own samples.
const SHARPEST_TURN = DIRECTIONS / 4;

// The set of some samples, then that of their thickened values.
alias Sets = mat2x3f;

fn segment(p: vec2i, layer: i32, direction: i32, level: f32, checked: bool) -> Sets {
  var sums = vec3f(0.0);
  for (var step = 1; step <= LENGTH; step++) {
    sums += set_of(source_tap(p + step_along(direction, step), layer, checked) - level);
  }
  return Sets(sums, thick_segment(p, layer, direction, level, checked));
}

fn mean_of(sums: vec3f) -> f32 {
  return sums.y / sums.x;
}

fn scatter_of(sums: vec3f) -> f32 {
  return max(sums.z - sums.y * mean_of(sums), 0.0);
}

// The log-likelihood ratio of two levels against one. It is small where the sets have the same level.
fn contrast(a: vec3f, b: vec3f) -> f32 {
  let count = a.x + b.x;
  let within = scatter_of(a) + scatter_of(b) + count * LEAST_VARIANCE;
  let step = mean_of(a) - mean_of(b);
  return count * log(1.0 + step * step * a.x * b.x / (count * within));
}

fn follow(start: vec2i, layer: i32, centre: Sets, level: f32, checked: bool) -> Sets {
  var p = start;
  var direction = i32(directions_at(p.x, p.y, layer));
  var line = centre + segment(p, layer, direction, level, checked);
  for (var i = 1; i < params.segments; i++) {
    p += step_along(direction, LENGTH);
    if (!source_holds(p, p)) { break; }
    let next = i32(directions_at(p.x, p.y, layer));
    let turn = abs(next - direction);
    let added = segment(p, layer, next, level, checked);
    if (min(turn, DIRECTIONS - turn) > SHARPEST_TURN || contrast(line[0], added[0]) >= params.lineLimit) { break; }
    line += added;
    direction = next;
  }
  return line;
}

fn average(p: vec2i, layer: i32, checked: bool) {
  let level = source_tap(p, layer, checked);
  let centre = Sets(set_of(0.0), set_of(thick_tap(p, layer, checked) - level));
  var rays: array<Sets, RAYS>;
  var star = centre;
  for (var i = 0; i < RAYS; i++) {
    rays[i] = segment(p, layer, i * DIRECTIONS / RAYS, level, checked);
    star += rays[i];
  }
  var chosen = star;
  var edges = 0;
  for (var i = 0; i < RAYS; i++) {
    let beyond = rays[i] + rays[(i + 1) % RAYS] + rays[(i + 2) % RAYS];
    if (contrast(star[0] - beyond[0], beyond[0]) > params.edgeLimit) {
      chosen = star - beyond;
      edges++;
    }
  }
  if (edges > 1 || scatter_of(star[1]) > FLAT_REMAINDER * scatter_of(star[0])) {
    chosen = follow(p, layer, centre, level, checked);
  }
  result_set(p.x, p.y, layer, level + mean_of(chosen[1]));
}

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let p = vec2i(id.xy);
  let reach = LENGTH * params.segments;
  if (source_holds(p - reach, p + reach)) { average(p, i32(id.z), false); } else { average(p, i32(id.z), true); }
}
