// NLMeans for hardware. A workgroup of 128 covers 16x16 outputs, two to an invocation. For each offset it puts the
// squared differences of the tile and its margin in workgroup memory and turns them into a summed-area table,
// rows first, so that a patch distance is four reads whatever the patch's size.

const TILE = 16;
const THREADS = 128;
const PATCH = 2 * half + 1;
// The table has a row and a column of zeros first. Its odd side also keeps rows on different memory banks.
const SIDE = TILE + PATCH;

var<workgroup> table: array<f32, SIDE * SIDE>;

fn accumulate_line(start: i32, step: i32) {
  var sum = 0.0;
  for (var i = 1; i < SIDE; i++) {
    sum += table[start + i * step];
    table[start + i * step] = sum;
  }
}

@compute @workgroup_size(TILE, THREADS / TILE)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local_index: u32) {
  let thread = i32(local_index);
  let corner = vec2i(group.xy) * TILE;
  let own = array(vec2i(thread % TILE, thread / TILE), vec2i(thread % TILE, thread / TILE + TILE / 2));
  var sums: array<vec4f, 2>;

  for (var index = params.firstOffset; index < params.firstOffset + params.offsets; index++) {
    let offset = offset_at(index);
    for (var i = thread; i < (SIDE - 1) * (SIDE - 1); i += THREADS) {
      let cell = vec2i(i % (SIDE - 1), i / (SIDE - 1));
      table[(cell.y + 1) * SIDE + cell.x + 1] = squared_difference(corner + cell - half, offset);
    }
    workgroupBarrier();
    if (thread < SIDE) { accumulate_line(thread * SIDE, 1); }
    workgroupBarrier();
    if (thread < SIDE) { accumulate_line(thread, SIDE); }
    workgroupBarrier();
    for (var i = 0; i < 2; i++) {
      let top = own[i].y * SIDE + own[i].x;
      let bottom = top + PATCH * SIDE;
      let distance = (table[bottom + PATCH] - table[top + PATCH]) - (table[bottom] - table[top]);
      sums[i] += weigh(distance) * candidate(corner + own[i] + offset);
    }
    workgroupBarrier();
  }
  for (var i = 0; i < 2; i++) { finish(corner + own[i], sums[i]); }
}
