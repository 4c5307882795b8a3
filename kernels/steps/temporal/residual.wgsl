// One invocation per cell of 4x4 samples. It goes down the cell and its rim with three rows' sums at hand.

const CURVE_POINTS = 9;

fn noise_variance(luma: f32, layer: i32) -> f32 {
  let place = clamp(round(luma), 0.0, 255.0) / 32.0;
  let point = layer * CURVE_POINTS + i32(place);
  return mix(curves_at(point), curves_at(point + 1), fract(place));
}

fn difference(x: i32, y: i32, layer: i32) -> f32 {
  return frame_at(x, y, layer) - prediction_at(x, y, layer);
}

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let cell = vec2i(id.xy);
  let corner = 4 * cell;
  let luma = brightness_at(cell.x << u32(params.shiftX), cell.y << u32(params.shiftY), 0);
  var residuals = vec2f();
  for (var layer = 0; layer < params.frame.layers; layer++) {
    var squares = vec2f();
    var above = vec4f();
    var middle = vec4f();
    for (var row = -1; row <= 4; row++) {
      let y = corner.y + row;
      let errors = frame_four(corner.x, y, layer) - prediction_four(corner.x, y, layer);
      let below = vec4f(difference(corner.x - 1, y, layer), errors.xyz) + errors + vec4f(errors.yzw, difference(corner.x + 4, y, layer));
      let means = (above + middle + below) / 9.0;
      if (row >= 0 && row < 4) { squares.x += dot(errors, errors); }
      if (row >= 1) { squares.y += dot(means, means); }
      above = middle;
      middle = below;
    }
    let variance = noise_variance(luma, layer);
    residuals += squares / (16.0 * f32(params.frame.layers) * variance);
    result_set(cell.x, cell.y, 2 + layer, variance);
  }
  result_set(cell.x, cell.y, 0, residuals.x);
  result_set(cell.x, cell.y, 1, residuals.y);
}
