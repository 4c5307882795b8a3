// For hardware: the layer as a tiled matrix product (after Vannson 2023). A workgroup multiplies the 256 cells of its
// tile by 16 columns of weights. It walks the shared axis eight input layers at a time, and stages those layers and their
// weights in workgroup memory. The matrix of taps is never written out: its rows are overlapping runs of the staged tile.

const STEP = 8;
const STAGED = vec2i(32, 8) + 2;

var<workgroup> staged_inputs: array<Half, STEP * STAGED.y * STAGED.x>;
var<workgroup> staged_weights: array<vec4<Half>, STEP * 9 * 4>;

fn stage(invocation: i32, corner: vec2i, first_layer: i32, first_output: i32) {
  for (var i = invocation; i < STEP * STAGED.y * STAGED.x; i += 64) {
    let row = i / STAGED.x;
    staged_inputs[i] = Half(input_at(corner.x + i % STAGED.x, corner.y + row % STAGED.y, first_layer + row / STAGED.y));
  }
  for (var i = invocation; i < STEP * 9 * 4; i += 64) {
    staged_weights[i] = vec4<Half>(weights_of((i / 4) % 9, first_layer + i / 36, first_output + 4 * (i % 4)));
  }
}

fn outer(cells: vec4<Half>, by: vec4<Half>) -> mat4x4<Half> {
  return mat4x4<Half>(cells * by.x, cells * by.y, cells * by.z, cells * by.w);
}

@compute @workgroup_size(8, 8)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_id) local: vec3u, @builtin(local_invocation_index) index: u32) {
  let corner = vec2i(group.xy) * (STAGED - 2);
  let own = vec2i(4 * i32(local.x), i32(local.y));
  let first = 16 * i32(group.z);
  var sums: array<mat4x4<Half>, 4>;
  for (var first_layer = 0; first_layer < params.source.layers; first_layer += STEP) {
    stage(i32(index), corner - 1, first_layer, first);
    workgroupBarrier();
    for (var layer = 0; layer < STEP; layer++) {
      for (var row = 0; row < 3; row++) {
        let at = (layer * STAGED.y + own.y + row) * STAGED.x + own.x;
        var cells = vec4<Half>(0, staged_inputs[at], staged_inputs[at + 1], staged_inputs[at + 2]);
        for (var column = 0; column < 3; column++) {
          cells = vec4<Half>(cells.yzw, staged_inputs[at + column + 3]);
          for (var i = 0; i < 4; i++) { sums[i] += outer(cells, staged_weights[4 * (9 * layer + 3 * row + column) + i]); }
        }
      }
    }
    workgroupBarrier();
  }
  for (var i = 0; i < 4; i++) { store_sums(corner + own, first + 4 * i, mat4x4f(sums[i])); }
}
