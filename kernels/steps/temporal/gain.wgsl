// One invocation per cell. Layers of the result are as `STATE` in kernels.ts.

// The weights of a cell's neighbours along each axis. Coarse residuals are fewer per cell, so they need the wider view.
const FINE_SPREAD = 0.4;
const COARSE_SPREAD = 0.6;
// The variance of a prediction from outside the picture.
const UNKNOWN = 5.0;

fn smoothed(cell: vec2i, layer: i32, spread: f32) -> f32 {
  let weights = vec3f(spread, 1.0, spread) / (1.0 + 2.0 * spread);
  var sum = 0.0;
  for (var y = 0; y < 3; y++) {
    for (var x = 0; x < 3; x++) { sum += weights[x] * weights[y] * residuals_at(cell.x + x - 1, cell.y + y - 1, layer); }
  }
  return sum;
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
  let change = params.fineWeight * max(smoothed(cell, 0, FINE_SPREAD) - params.fineThreshold * expected, 0.0)
    + params.coarseWeight * max(smoothed(cell, 1, COARSE_SPREAD) - params.coarseThreshold * expected, 0.0)
    + params.lumaShare * 0.5 * (luma_at(near.x, near.y, 0) + luma_at(far.x, far.y, 0));

  let doubt = params.novelty * (predicted + params.drift) + change;
  let kept = observed / (doubt + observed);
  let gain = 1.0 - kept;
  let variance = kept * kept * (predicted + params.carry * change) + gain * gain * observed;
  result_set(cell.x, cell.y, 0, variance);
  result_set(cell.x, cell.y, 1, gain);
  result_set(cell.x, cell.y, 2, change);
  for (var plane = 0; plane < params.result.layers - 3; plane++) {
    result_set(cell.x, cell.y, 3 + plane, residuals_at(cell.x, cell.y, 2 + plane) * mix(variance, 1.0, params.floor));
  }
}
