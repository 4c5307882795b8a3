// One invocation per cell. Layers of the result are as `STATE` in kernels.ts.

// The weights of a cell's neighbours along each axis. Coarse residuals are fewer per cell, so they need the wider view.
const FINE_SPREAD = 0.4;
const COARSE_SPREAD = 0.6;
// The variance of a prediction from outside the picture.
const UNKNOWN = 5.0;
// A cell's own weight against blotches, before the advice.
const OWN_WEIGHT = 8.0;

fn smoothed(cell: vec2i, layer: i32, spread: f32) -> f32 {
  let weights = vec3f(spread, 1.0, spread) / (1.0 + 2.0 * spread);
  var sum = 0.0;
  for (var y = 0; y < 3; y++) {
    for (var x = 0; x < 3; x++) { sum += weights[x] * weights[y] * residuals_at(cell.x + x - 1, cell.y + y - 1, layer); }
  }
  return sum / params.level;
}

fn predicted_variance(cell: vec2i, shift: vec2u) -> f32 {
  let block = (cell << shift) >> vec2u(1);
  let vector = vec2f(field_at(block.x, block.y, 0), field_at(block.x, block.y, 1));
  let origin = cell + vec2i(round(vector / vec2f(vec2i(4) << shift)));
  let inside = all(vec2u(origin) < vec2u(u32(params.previous.width), u32(params.previous.height)));
  return select(UNKNOWN, previous_at(origin.x, origin.y, 0), inside);
}

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let cell = vec2i(id.xy);
  let shift = vec2u(u32(params.shiftX), u32(params.shiftY));
  let predicted = predicted_variance(cell, shift);
  let observed = select(1.0, own_at(cell.x, cell.y, 0), params.useOwn == 1);
  let expected = predicted + observed;

  let near = cell << shift;
  let far = near + (vec2i(1) << shift) - 1;
  var factors: array<f32, 10>;
  for (var i = 0; i < 10; i++) { factors[i] = advice_at(near.x >> 1, near.y >> 1, i); }
  let seen = params.fineWeight * max(smoothed(cell, 0, FINE_SPREAD) - factors[0] * params.fineThreshold * expected, 0.0)
    + params.coarseWeight * max(smoothed(cell, 1, COARSE_SPREAD) - factors[1] * params.coarseThreshold * expected, 0.0);
  let change = factors[2] * (seen + params.lumaShare * 0.5 * (luma_at(near.x, near.y, 0) + luma_at(far.x, far.y, 0)));

  let doubt = params.novelty * (predicted + factors[3] * params.drift) + change;
  let kept = observed / (doubt + observed);
  let gain = 1.0 - kept;
  let variance = kept * kept * (predicted + factors[4] * params.carry * change) + gain * gain * observed;
  result_set(cell.x, cell.y, 0, variance);
  result_set(cell.x, cell.y, 1, gain);
  result_set(cell.x, cell.y, 2, change);

  let left = params.level * mix(variance, 1.0, params.floor);
  result_set(cell.x, cell.y, 3, factors[5] * left * residuals_at(cell.x, cell.y, 4));
  result_set(cell.x, cell.y, 4, factors[8] * left * residuals_at(cell.x, cell.y, 4));
  result_set(cell.x, cell.y, 5, factors[9] * OWN_WEIGHT);
  for (var plane = 0; 6 + 2 * plane < params.result.layers; plane++) {
    let noise = left * residuals_at(cell.x, cell.y, 4 + 2 * plane);
    result_set(cell.x, cell.y, 6 + 2 * plane, factors[6] * noise);
    result_set(cell.x, cell.y, 7 + 2 * plane, factors[7] * noise);
  }
}
