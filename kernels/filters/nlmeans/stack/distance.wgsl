// With sums.wgsl, this takes the place of ../weight.wgsl under either of the two NLMeans shaders.

// Each difference is scaled by the variance at its own sample, which running sums allow. The map is smooth, so that is
// close to the variance at the patch's centre.
fn squared_difference(p: vec2i, offset: vec2i) -> f32 {
  var sum = 0.0;
  for (var channel = 0; channel < channels; channel++) {
    var squares = 0.0;
    for (var frame = 0; frame < span; frame++) {
      let step = difference(p, offset, frame, channel);
      squares += step * step;
    }
    sum += squares / variance_at(p, channel);
  }
  return scaled_square(sum);
}
