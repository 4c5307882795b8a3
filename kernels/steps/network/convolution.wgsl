// What both forms of the layer share. An invocation makes four cells of a row, in the 16 layers that its z names.

const CEILING = 30.0;

fn input_at(x: i32, y: i32, layer: i32) -> f32 {
  if (u32(x) >= u32(params.result.width) || u32(y) >= u32(params.result.height)) { return 0.0; }
  var value: f32;
  if (reading == 0) {
    let upper = source_index(2 * x, 2 * y, layer);
    let lower = source_index(2 * x, min(2 * y + 1, params.source.height - 1), layer);
    let right = i32(2 * x + 1 < params.source.width);
    value = 0.25 * (source[upper] + source[upper + right] + source[lower] + source[lower + right]);
  } else {
    value = source[source_index(x >> u32(reading == 2), y >> u32(reading == 2), layer)];
  }
  if (joins == 1) { value += skip[skip_index(x, y, layer)]; }
  return value;
}

// Those of four outputs. The tap after the last has the biases.
fn weights_of(tap: i32, layer: i32, output: i32) -> vec4f {
  let at = weights_index(output, tap * params.source.layers + layer, 0);
  return vec4f(weights[at], weights[at + 1], weights[at + 2], weights[at + 3]);
}

// `sums` has a column for each of four outputs, and a row for each cell.
fn store_sums(corner: vec2i, output: i32, sums: mat4x4f) {
  let biases = weights_of(9, 0, output);
  for (var i = 0; i < 4; i++) {
    var values = sums[i] + biases[i];
    if (params.rectify == 1) { values = clamp(values, vec4f(), vec4f(CEILING)); }
    for (var cell = 0; cell < 4; cell++) { result_set(corner.x + cell, corner.y, output + i, values[cell]); }
  }
}
