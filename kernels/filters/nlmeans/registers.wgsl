// NLMeans for software adapters, where barriers are ruinous. Each invocation owns a block of outputs about as wide
// as a patch, and keeps running sums along its rows and columns, so the work per output hardly depends on the patch.

const PATCH = 2 * half + 1;
// As `registerBlock` in kernel.ts.
const BLOCK = clamp(PATCH + 1, 4, 16);
const SPAN = BLOCK + 2 * half;

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let corner = vec2i(id.xy) * BLOCK;
  if (corner.x >= params.guide.width || corner.y >= params.guide.height) { return; }
  var sums: array<vec4f, BLOCK * BLOCK>;
  var squares: array<f32, SPAN>;
  // Row y holds, for each column of the block, the total of the patch-wide sums in all rows above y.
  var totals: array<f32, BLOCK * (SPAN + 1)>;

  for (var index = params.firstOffset; index < params.firstOffset + params.offsets; index++) {
    let offset = offset_at(index);
    for (var y = 0; y < SPAN; y++) {
      var across = 0.0;
      for (var x = 0; x < SPAN; x++) {
        squares[x] = squared_difference(corner + vec2i(x, y) - half, offset);
        across += squares[x];
        let column = x - 2 * half;
        if (column >= 0) {
          totals[(y + 1) * BLOCK + column] = totals[y * BLOCK + column] + across;
          across -= squares[column];
        }
      }
    }
    for (var i = 0; i < BLOCK * BLOCK; i++) {
      sums[i] += weigh(totals[i + PATCH * BLOCK] - totals[i]) * candidate(corner + vec2i(i % BLOCK, i / BLOCK) + offset);
    }
  }
  for (var i = 0; i < BLOCK * BLOCK; i++) { finish(corner + vec2i(i % BLOCK, i / BLOCK), sums[i]); }
}
