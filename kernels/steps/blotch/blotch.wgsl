// One invocation for each corner at which four cells meet. It makes the 4x4 samples between their centres. The
// workgroup first finds the means of the cells that it needs, and then their changes, each once.

const GROUP = vec2i(16, 8);
// The longest offset.
const REACH = 3;
const CHANGED = GROUP + 1;
const READ = CHANGED + 2 * REACH;
const SHARES = vec4f(0.125, 0.375, 0.625, 0.875);

var<workgroup> means: array<vec2f, READ.x * READ.y>;
var<workgroup> changes: array<vec2f, CHANGED.x * CHANGED.y>;

fn mean_of(cell: vec2i) -> vec2f {
  let corner = 4 * vec2i(mirror(cell.x, params.limits.width), mirror(cell.y, params.limits.height));
  var mean = vec2f();
  for (var layer = 0; layer < layers; layer++) {
    var sums = vec4f();
    for (var row = 0; row < 4; row++) { sums += source_four(corner.x, corner.y + row, layer); }
    mean[layer] = dot(sums, vec4f(1.0 / 16.0));
  }
  return mean;
}

// `at` is the cell's place in `means`.
fn change_of(cell: vec2i, at: i32) -> vec2f {
  let scale = 1.0 / limits_at(cell.x, cell.y, 0);
  var total = limits_at(cell.x, cell.y, 1);
  var sum = vec2f();
  for (var i = 0; i < 16; i++) {
    let offset = (i32(offsets_at(i & ~1)) + READ.x * i32(offsets_at(i | 1))) * (1 - 2 * (i & 1));
    let difference = means[at + offset] - means[at];
    let root = max(1.0 - dot(difference, difference) * scale, 0.0);
    total += root * root;
    sum += root * root * difference;
  }
  return sum / total;
}

@compute @workgroup_size(GROUP.x, GROUP.y)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_id) local: vec3u, @builtin(local_invocation_index) index: u32) {
  let first = vec2i(group.xy) * GROUP - 1;
  for (var i = i32(index); i < READ.x * READ.y; i += GROUP.x * GROUP.y) {
    means[i] = mean_of(first - REACH + vec2i(i % READ.x, i / READ.x));
  }
  workgroupBarrier();
  for (var i = i32(index); i < CHANGED.x * CHANGED.y; i += GROUP.x * GROUP.y) {
    let place = vec2i(i % CHANGED.x, i / CHANGED.x);
    changes[i] = change_of(first + place, (place.y + REACH) * READ.x + place.x + REACH);
  }
  workgroupBarrier();

  let at = i32(local.y) * CHANGED.x + i32(local.x);
  for (var row = 0; row < 4; row++) {
    let left = mix(changes[at], changes[at + CHANGED.x], SHARES[row]);
    let right = mix(changes[at + 1], changes[at + CHANGED.x + 1], SHARES[row]);
    for (var column = 0; column < 4; column++) {
      let p = 4 * (first + vec2i(local.xy)) + vec2i(column, row) + 2;
      let change = mix(left, right, SHARES[column]);
      for (var layer = 0; layer < layers; layer++) { result_set(p.x, p.y, layer, source_at(p.x, p.y, layer) + change[layer]); }
    }
  }
}
