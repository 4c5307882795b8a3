// One invocation per sample. The answers are six residuals, five gates for luma, and five for chroma.

// The correction is whole once the filters have moved the cell's luma, or its chroma, by the unit over this in all.
const FADE = 16.0;
// As in describe.wgsl.
const LEAST_LEFT = 0.15;

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (i32(id.y) >= params.rows) { return; }
  let place = vec2i(i32(id.x), i32(id.y) + params.firstRow);
  let layer = i32(id.z);
  let is_luma = params.result.layers == 1;
  let channel = select(4 + layer, (place.x & 1) + 2 * (place.y & 1), is_luma);
  let x = (place.x << u32(params.shiftX)) >> 1;
  let y = ((place.y << u32(params.shiftY)) >> 1) - params.top;

  var correction = answers_at(x, y, channel);
  for (var i = 0; i < 5; i++) {
    correction += answers_at(x, y, select(11, 6, is_luma) + i) * clues_at(x, y, 6 * (i + 1) + channel);
  }
  var moved = 0.0;
  for (var other = select(4, 0, is_luma); other < select(6, 4, is_luma); other++) {
    moved += abs(clues_at(x, y, 6 + other)) + abs(clues_at(x, y, 18 + other));
  }
  let unit = params.unit * mix(clues_at(x, y, 36), 1.0, LEAST_LEFT) * min(FADE * moved, 1.0);
  result_set(place.x, place.y, layer, source_at(place.x, place.y, layer) + unit * correction);
}
