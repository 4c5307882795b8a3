// What both NLMeans variants share: the distance, and the running sums of a pixel.
// Sums hold the total weight in x, and each layer's weighted sum after it.

fn offset_at(index: i32) -> vec2i {
  const SIDE = 2 * radius + 1;
  return vec2i(index % SIDE, index / SIDE) - radius;
}

fn squared_difference(p: vec2i, offset: vec2i) -> f32 {
  var sum = 0.0;
  for (var layer = 0; layer < layers; layer++) {
    let difference = guide_at(p.x, p.y, layer) - otherGuide_at(p.x + offset.x, p.y + offset.y, layer);
    sum += difference * difference;
  }
  return scaled_square(sum);
}

fn candidate(p: vec2i) -> vec4f {
  var values = vec4f(1.0, 0.0, 0.0, 0.0);
  for (var layer = 0; layer < layers; layer++) { values[layer + 1] = other_at(p.x, p.y, layer); }
  return values;
}

fn finish(p: vec2i, added: vec4f) {
  var sums = added;
  if (params.opens == 0) {
    for (var layer = 0; layer <= layers; layer++) { sums[layer] += carried_at(p.x, p.y, layer); }
  }
  if (params.closes == 1) { sums = sums.yzwx / sums.x; }
  for (var layer = 0; layer < params.result.layers; layer++) { result_set(p.x, p.y, layer, sums[layer]); }
}
