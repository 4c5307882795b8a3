// Each invocation makes a cell of 4x4 samples, which lies under the same four blocks throughout.

const SHIFT = vec2u(0);
const BLOCK = 8;
const CELL = vec2i(4);

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let corner = vec2i(id.xy) * CELL;
  if (corner.x >= params.result.width || corner.y >= params.result.height) { return; }
  let last_block = (corner + BLOCK / 2) / BLOCK;
  var sums: mat4x4f;
  for (var i = 0; i < 4; i++) {
    let block = last_block - vec2i(i & 1, i >> 1);
    let place = corner + BLOCK / 2 - block * BLOCK;
    let fade = vec4f(fades_at(place.x), fades_at(place.x + 1), fades_at(place.x + 2), fades_at(place.x + 3));
    let cell = predict(corner, block, 0);
    for (var y = 0; y < CELL.y; y++) { sums[y] += fades_at(place.y + y) * fade * cell[y]; }
  }
  store_cell(corner, 0, sums);
}
