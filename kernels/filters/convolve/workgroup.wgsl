// Direct convolution for hardware (Eklund and Dufort; Beukman 2021). A workgroup of 128 copies a tile of 16x16 samples
// and its margin into workgroup memory, and then each invocation sums two outputs from there. The kernel's sides are
// constants, so that the loops unroll. `weights` holds the kernel already flipped.

const TILE = 16;
const THREADS = 128;
const SPAN = vec2i(TILE + columns - 1, TILE + rows - 1);

var<workgroup> samples: array<f32, SPAN.x * SPAN.y>;

fn load_tile(corner: vec2i, layer: i32, thread: i32, checked: bool) {
  for (var i = thread; i < SPAN.x * SPAN.y; i += THREADS) {
    samples[i] = source_tap(corner + vec2i(i % SPAN.x, i / SPAN.x), layer, checked);
  }
}

@compute @workgroup_size(TILE, THREADS / TILE)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
  let thread = i32(local);
  let layer = i32(group.z);
  let origin = vec2i(group.xy) * TILE;
  let corner = origin - vec2i(columns, rows) / 2;
  if (source_holds(corner, corner + SPAN - 1)) {
    load_tile(corner, layer, thread, false);
  } else {
    load_tile(corner, layer, thread, true);
  }
  workgroupBarrier();

  let own = vec2i(thread % TILE, thread / TILE);
  var sums = vec2f();
  for (var y = 0; y < rows; y++) {
    for (var x = 0; x < columns; x++) {
      let upper = (own.y + y) * SPAN.x + own.x + x;
      sums += vec2f(samples[upper], samples[upper + TILE / 2 * SPAN.x]) * weights[weights_index(x, y, 0)];
    }
  }
  add_to_result(origin + own, layer, sums.x);
  add_to_result(origin + own + vec2i(0, TILE / 2), layer, sums.y);
}
