// One invocation per cell of 4x4 samples, with the gains of the nine cells around it.

// How much of the cell before, of its own and of the one after each of a cell's four samples takes.
const SHARES = mat3x4f(vec4f(0.375, 0.125, 0.0, 0.0), vec4f(0.625, 0.875, 0.875, 0.625), vec4f(0.0, 0.0, 0.125, 0.375));

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let cell = vec2i(id.xy);
  let layer = i32(id.z);
  var around: mat3x3f;
  for (var y = 0; y < 3; y++) {
    for (var x = 0; x < 3; x++) { around[y][x] = gains_at(cell.x + x - 1, cell.y + y - 1, 0); }
  }
  let shares = SHARES * around * transpose(SHARES);
  for (var row = 0; row < 4; row++) {
    for (var column = 0; column < 4; column++) {
      let p = 4 * cell + vec2i(column, row);
      if (p.x < params.result.width && p.y < params.result.height) {
        let index = result_index(p.x, p.y, layer);
        result[index] = mix(result[index], frame[frame_index(p.x, p.y, layer)], shares[row][column]);
      }
    }
  }
}
