// For software adapters: each invocation solves a tile, row by row.

const TILE = 16;

fn solve_tile(corner: vec2i, layer: i32, checked: bool) {
  let end = min(corner + TILE, vec2i(params.source.width, params.source.height));
  for (var y = corner.y; y < end.y; y++) {
    for (var x = corner.x; x < end.x; x++) { solve_sample(vec2i(x, y), layer, checked); }
  }
}

@compute @workgroup_size(8)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (i32(id.x) >= params.tiles) { return; }
  let corner = tile_corner(i32(id.x));
  if (source_holds(corner - side + 1, corner)) {
    solve_tile(corner, i32(id.z), false);
  } else {
    solve_tile(corner, i32(id.z), true);
  }
}
