// One Lucas-Kanade step. The window is walked in strips four samples wide, from the top down, with three
// interpolated rows of the reference at hand for the slopes.

// A row of a strip with one more sample on each side.
struct Row { left: vec4f, centre: vec4f, right: vec4f }

fn row_at(p: vec2i, fraction: f32) -> Row {
  let left = reference_quad(p - vec2i(1, 0), fraction);
  let last = vec3f(reference_at(p.x + 3, p.y, 0), reference_at(p.x + 4, p.y, 0), reference_at(p.x + 5, p.y, 0));
  let right = vec4f(left.zw, mix(last.xy, last.yz, fraction));
  return Row(left, vec4f(left.yzw, right.z), right);
}

fn mix_rows(upper: Row, lower: Row, fraction: f32) -> Row {
  return Row(mix(upper.left, lower.left, fraction), mix(upper.centre, lower.centre, fraction), mix(upper.right, lower.right, fraction));
}

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let block = vec2i(id.xy);
  if (is_outside(block)) { return; }
  let corner = block * BLOCK + (BLOCK - side) / 2;
  let vector = 2.0 * prior_median(block >> vec2u(1));
  let whole = vec2i(floor(vector));
  let fraction = vector - floor(vector);

  // The structure tensor's xx, yy and xy, and the slopes times the error.
  var tensor = vec3f(params.damping, params.damping, 0.0);
  var pull = vec2f();
  for (var x = 0; x < side; x += 4) {
    var source = row_at(corner + whole + vec2i(x, -1), fraction.x);
    var above = vec4f();
    var row = Row();
    for (var y = -2; y < side; y++) {
      let next_source = row_at(corner + whole + vec2i(x, y + 2), fraction.x);
      let below = mix_rows(source, next_source, fraction.y);
      if (y >= 0) {
        let slope_x = 0.5 * (row.right - row.left);
        let slope_y = 0.5 * (below.centre - above);
        let error = frame_quad(corner + vec2i(x, y)) - row.centre;
        tensor += vec3f(dot(slope_x, slope_x), dot(slope_y, slope_y), dot(slope_x, slope_y));
        pull += vec2f(dot(slope_x, error), dot(slope_y, error));
      }
      above = row.centre;
      row = below;
      source = next_source;
    }
  }
  let determinant = max(tensor.x * tensor.y - tensor.z * tensor.z, params.damping * params.damping);
  set_vector(block, vector + clamp((tensor.yx * pull - tensor.z * pull.yx) / determinant, vec2f(-1.0), vec2f(1.0)));
}
