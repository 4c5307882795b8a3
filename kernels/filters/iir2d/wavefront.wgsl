// For hardware: a workgroup solves a tile, with an invocation for each row, one sample behind the row above it.

const TILE = 32;

@compute @workgroup_size(TILE)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) row: u32) {
  let corner = tile_corner(i32(group.x));
  let interior = source_holds(corner - side + 1, corner);
  for (var front = 0; front < 2 * TILE - 1; front++) {
    let column = front - i32(row);
    let p = corner + vec2i(column, i32(row));
    if (column >= 0 && column < TILE && source_holds(p, p)) {
      if (interior) { solve_sample(p, i32(group.z), false); } else { solve_sample(p, i32(group.z), true); }
    }
    storageBarrier();
  }
}
