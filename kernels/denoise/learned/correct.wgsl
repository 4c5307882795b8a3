// One invocation per sample. The answers are six residuals, six gates on the first difference, and then two gates on the
// other differences for luma and two for chroma.

// The residual is whole once the filters have moved a sample by the unit over this.
const FADE = 32.0;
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

  let differences = vec3f(clues_at(x, y, 6 + channel), clues_at(x, y, 12 + channel), clues_at(x, y, 18 + channel));
  let shared_gates = select(14, 12, is_luma);
  let gates = vec3f(answers_at(x, y, 6 + channel), answers_at(x, y, shared_gates), answers_at(x, y, shared_gates + 1));
  let residual = answers_at(x, y, channel) * min(FADE * dot(abs(differences), vec3f(1.0)), 1.0);
  let unit = params.unit * mix(clues_at(x, y, 24), 1.0, LEAST_LEFT);
  result_set(place.x, place.y, layer, source_at(place.x, place.y, layer) + unit * (residual + dot(gates, differences)));
}
