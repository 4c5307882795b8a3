// Each invocation makes a cell of up to 4x4 samples. Cells are placed so that one lies within a single block or,
// when blocks overlap, under the same four throughout. The six-tap filter runs along rows first.

const PHASES = 32;
const TAPS = 6;
const SHIFT = vec2u(u32(shiftX), u32(shiftY));
const BLOCK = vec2i(8) >> SHIFT;
const CELL = min(BLOCK, vec2i(4));
const MARGIN = overlapped * BLOCK / 2;

fn taps_of(phase: i32) -> array<f32, TAPS> {
  var weights: array<f32, TAPS>;
  for (var i = 0; i < TAPS; i++) { weights[i] = taps_at(phase * TAPS + i); }
  return weights;
}

// The cell as one block's vector predicts it, a row to a column of the matrix.
fn predict(corner: vec2i, block: vec2i, layer: i32) -> mat4x4f {
  let vector = vec2f(field_at(block.x, block.y, 0), field_at(block.x, block.y, 1));
  let steps = vec2i(round(vector * vec2f(vec2i(PHASES) >> SHIFT)));
  let start = corner + (steps >> vec2u(5)) - 2;
  let across = taps_of(steps.x & (PHASES - 1));
  let down = taps_of(steps.y & (PHASES - 1));
  var rows: array<vec4f, 9>;
  for (var y = 0; y < CELL.y + TAPS - 1; y++) {
    let a = source_four(start.x, start.y + y, layer);
    let b = source_four(start.x + 4, start.y + y, layer);
    let c = source_at(start.x + 8, start.y + y, layer);
    rows[y] = across[0] * a + across[1] * vec4f(a.yzw, b.x) + across[2] * vec4f(a.zw, b.xy)
      + across[3] * vec4f(a.w, b.xyz) + across[4] * b + across[5] * vec4f(b.yzw, c);
  }
  var cell: mat4x4f;
  for (var y = 0; y < CELL.y; y++) {
    for (var i = 0; i < TAPS; i++) { cell[y] += down[i] * rows[y + i]; }
  }
  return cell;
}

fn warp_cell(corner: vec2i, layer: i32) {
  let last_block = (corner + MARGIN) / BLOCK;
  var sums: mat4x4f;
  for (var i = 0; i < 1 + 3 * overlapped; i++) {
    let block = last_block - vec2i(i & 1, i >> 1);
    let place = corner + MARGIN - block * BLOCK;
    let fade = vec4f(fades_at(place.x), fades_at(place.x + 1), fades_at(place.x + 2), fades_at(place.x + 3));
    let cell = predict(corner, block, layer);
    for (var y = 0; y < CELL.y; y++) { sums[y] += fades_at(16 + place.y + y) * fade * cell[y]; }
  }
  for (var y = 0; y < CELL.y; y++) {
    let row = sums[y] * exposure_at(2 * layer) + exposure_at(2 * layer + 1);
    for (var x = 0; x < CELL.x; x++) { result_set(corner.x + x, corner.y + y, layer, row[x]); }
  }
}

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let corner = vec2i(id.xy) * CELL - MARGIN;
  if (corner.x >= params.result.width || corner.y >= params.result.height) { return; }
  for (var layer = 0; layer < params.result.layers; layer++) { warp_cell(corner, layer); }
}
