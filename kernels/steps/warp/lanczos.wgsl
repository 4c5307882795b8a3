
// What the warps share. The six-tap filter runs along rows first. Each defines `SHIFT`, and a `CELL` of up to 4x4.

const PHASES = 32;
const TAPS = 6;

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

fn store_cell(corner: vec2i, layer: i32, cell: mat4x4f) {
  for (var y = 0; y < CELL.y; y++) {
    let row = cell[y] * exposure_at(2 * layer) + exposure_at(2 * layer + 1);
    for (var x = 0; x < CELL.x; x++) { result_set(corner.x + x, corner.y + y, layer, row[x]); }
  }
}
