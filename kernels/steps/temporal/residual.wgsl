// One invocation per cell of 4x4 samples. It goes down the cell and its rim with three rows' sums at hand.

const CURVE_POINTS = 9;
const PLACE_POINTS = 5;

fn noise_variance(luma: f32, cell: vec2i, layer: i32) -> f32 {
  let level = clamp(round(luma), 0.0, 255.0) / 32.0;
  let point = layer * CURVE_POINTS + i32(level);
  let size = vec2f(vec2i(params.result.width, params.result.height));
  let place = (vec2f(cell) + 0.5) / size * f32(PLACE_POINTS - 1);
  let corner = (layer * PLACE_POINTS + i32(place.y)) * PLACE_POINTS + i32(place.x);
  let upper = vec2f(places_at(corner), places_at(corner + 1));
  let lower = vec2f(places_at(corner + PLACE_POINTS), places_at(corner + PLACE_POINTS + 1));
  let sides = mix(upper, lower, fract(place.y));
  return mix(curves_at(point), curves_at(point + 1), fract(level)) * mix(sides.x, sides.y, fract(place.x));
}

fn difference(x: i32, y: i32, layer: i32) -> f32 {
  return frame_at(x, y, layer) - prediction_at(x, y, layer);
}

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let cell = vec2i(id.xy);
  if (cell.x >= params.result.width || cell.y >= params.result.height) { return; }
  let corner = 4 * cell;
  let luma = brightness_at(cell.x << u32(params.shiftX), cell.y << u32(params.shiftY), 0);
  var residuals = vec4f();
  for (var layer = 0; layer < params.frame.layers; layer++) {
    // Samples are counted from the first, so that their squares stay small enough to be exact.
    let origins = vec2f(frame_at(corner.x, corner.y, layer), prediction_at(corner.x, corner.y, layer));
    var squares = vec4f();
    var sums = vec2f();
    var above = vec4f();
    var middle = vec4f();
    for (var row = -1; row <= 4; row++) {
      let y = corner.y + row;
      let own = frame_four(corner.x, y, layer) - origins.x;
      let other = prediction_four(corner.x, y, layer) - origins.y;
      let errors = own - other + (origins.x - origins.y);
      let below = vec4f(difference(corner.x - 1, y, layer), errors.xyz) + errors + vec4f(errors.yzw, difference(corner.x + 4, y, layer));
      let means = (above + middle + below) / 9.0;
      if (row >= 0 && row < 4) {
        squares += vec4f(dot(errors, errors), 0.0, dot(own, own), dot(other, other));
        sums += vec2f(dot(own, vec4f(1.0)), dot(other, vec4f(1.0)));
      }
      if (row >= 1) { squares.y += dot(means, means); }
      above = middle;
      middle = below;
    }
    let variance = noise_variance(luma, cell, layer);
    residuals += max(squares - vec4f(0.0, 0.0, sums * sums / 16.0), vec4f()) / (16.0 * f32(params.frame.layers) * variance);
    result_set(cell.x, cell.y, 4 + 2 * layer, variance);
    result_set(cell.x, cell.y, 5 + 2 * layer, ((sums.x - sums.y) / 16.0 + origins.x - origins.y) * inverseSqrt(variance));
  }
  for (var i = 0; i < 4; i++) { result_set(cell.x, cell.y, i, residuals[i]); }
}
