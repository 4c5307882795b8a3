// Each invocation reads the samples under a small tile of windows, and a generated network, `select_ranks`, turns them
// into the tile's results. `TILE` and `WINDOW` come with it.
// A `transposed` pass swaps the axes, so that one network serves rows and columns.

const SPAN = TILE + WINDOW - 1;

var<private> gathered: array<f32, SPAN.x * SPAN.y>;

fn oriented(v: vec2i) -> vec2i {
  return select(v, v.yx, params.transposed == 1);
}

fn gather(first: vec2i, layer: i32, checked: bool) {
  for (var y = 0; y < SPAN.y; y++) {
    for (var x = 0; x < SPAN.x; x++) {
      gathered[y * SPAN.x + x] = source_tap(first + oriented(vec2i(x, y)), layer, checked);
    }
  }
}

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let corner = vec2i(id.xy) * oriented(TILE);
  let layer = i32(id.z);
  let first = corner - oriented(WINDOW / 2);
  if (source_holds(first, first + oriented(SPAN) - 1)) { gather(first, layer, false); } else { gather(first, layer, true); }
  let results = select_ranks(gathered);
  for (var i = 0; i < TILE.x * TILE.y; i++) {
    let p = corner + oriented(vec2i(i % TILE.x, i / TILE.x));
    result_set(p.x, p.y, layer, results[i]);
  }
}
