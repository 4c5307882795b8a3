// Running sums along rows or columns; one after the other make a summed-area table. Each invocation takes one tile of
// one line, first to note its total, then, once carry.wgsl has added up the totals before it, to write its sums.
// Sums are 32-bit integers that may wrap: a box's total is exact as long as it fits by itself.

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let place = vec3i(id);
  if (place.x >= params.totals.width) { return; }
  let vertical = params.vertical == 1;
  let finishes = params.finishes == 1;
  let origin = params.source.origin;
  let step = select(1, params.table.stride, vertical);
  let first = place.z * params.table.layer_stride + place.x * select(params.table.stride, 1, vertical);
  let end = min((place.y + 1) * params.tile, select(params.table.width, params.table.height, vertical));
  let slot = place.z * params.totals.layer_stride + place.y * params.totals.stride + place.x;

  var sum = select(0u, totals[slot], finishes);
  for (var i = place.y * params.tile; i < end; i++) {
    // Rows come first, and hold floats. Columns hold the rows' sums.
    let bits = source[origin + first + i * step];
    sum += select(u32(clamp(bitcast<f32>(bits) * STEPS + 0.5, 0.0, 65535.0)), bits, vertical);
    if (finishes) { table[first + i * step] = sum; }
  }
  if (!finishes) { totals[slot] = sum; }
}
