// Each invocation makes a cell of up to 4x4 samples, which lies within a single block.

const SHIFT = vec2u(u32(shiftX), u32(shiftY));
const BLOCK = vec2i(8) >> SHIFT;
const CELL = min(BLOCK, vec2i(4));

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let corner = vec2i(id.xy) * CELL;
  if (corner.x >= params.result.width || corner.y >= params.result.height) { return; }
  for (var layer = 0; layer < params.result.layers; layer++) { store_cell(corner, layer, predict(corner, corner / BLOCK, layer)); }
}
