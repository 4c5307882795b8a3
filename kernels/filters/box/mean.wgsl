// One invocation per sample reads its box from the summed-area table: four entries inside the picture, and up to nine
// where the box crosses a border, however far. Along one axis, with P(i) the sum of the first i samples, the sum over
// any span of the endless line is a weighted sum of three values of P.

struct Terms {
  counts: vec3i,
  weights: vec3i,
}

// P(end) of a periodic line is `z * P(size) + y * P(x)`.
fn periodic_prefix(end: i32, size: i32, extension: i32) -> vec3i {
  let periods = periods_before(end, size);
  let rest = end - periods * size;
  let reflected = extension == MIRROR && (periods & 1) == 1;
  return select(vec3i(rest, 1, periods), vec3i(size - rest, -1, periods + 1), reflected);
}

fn span(start: i32, end: i32, size: i32, extension: i32) -> Terms {
  if (extension == MIRROR || extension == REPEAT) {
    let low = periodic_prefix(start, size, extension);
    let high = periodic_prefix(end, size, extension);
    return Terms(vec3i(low.x, high.x, size), vec3i(-low.y, high.y, high.z - low.z));
  }
  // How many times more the first sample, P(1), and the last, P(size) - P(size - 1), are counted.
  let extra = max(vec2i(-start, end - size), vec2i(0)) * i32(extension == CLAMP);
  let low = select(vec2i(start, -1), vec2i(1, extra.x), start < 0);
  return Terms(vec3i(low.x, min(end, size), size - 1), vec3i(low.y, 1 + extra.y, -extra.y));
}

// The sum of the first `columns` by `rows` samples.
fn area_sum(columns: i32, rows: i32, layer: i32) -> u32 {
  let index = layer * params.table.layer_stride + (rows - 1) * params.table.stride + columns - 1;
  return select(0u, table[max(index, 0)], min(columns, rows) > 0);
}

fn weighted_row(across: Terms, rows: i32, layer: i32) -> u32 {
  let counts = across.counts;
  let sums = vec3u(area_sum(counts.x, rows, layer), area_sum(counts.y, rows, layer), area_sum(counts.z, rows, layer));
  return dot(vec3u(across.weights), sums);
}

fn mean_at_border(start: vec2i, end: vec2i, layer: i32, area: f32) -> f32 {
  let size = vec2i(params.table.width, params.table.height);
  let across = span(start.x, end.x, size.x, params.borderX);
  let down = span(start.y, end.y, size.y, params.borderY);
  var sum = 0u;
  for (var i = 0; i < 3; i++) { sum += u32(down.weights[i]) * weighted_row(across, down.counts[i], layer); }
  let inside = min(end, size) - max(start, vec2i(0));
  let filled = select(0.0, area - f32(inside.x * inside.y), params.borderX == CONSTANT);
  return (f32(sum) / STEPS + filled * params.fill) / area;
}

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let p = vec3i(id);
  let start = p.xy - params.radius;
  let end = p.xy + params.radius + 1;
  let area = f32((end.x - start.x) * (end.y - start.y));
  var mean: f32;
  if (holds(params.table, start, end - 1)) {
    let sum = area_sum(end.x, end.y, p.z) - area_sum(start.x, end.y, p.z)
      - area_sum(end.x, start.y, p.z) + area_sum(start.x, start.y, p.z);
    mean = f32(sum) / (STEPS * area);
  } else {
    mean = mean_at_border(start, end, p.z, area);
  }
  result_set(p.x, p.y, p.z, mean);
}
