// What both NLMeans variants share: the distance, the weight, and the running sums of a pixel.
// Sums hold the total weight in x, and each layer's weighted sum after it.

// The exponent from which the exponential weight is zero.
const EXPONENT_CUTOFF = 12.0;

fn offset_at(index: i32) -> vec2i {
  const SIDE = 2 * radius + 1;
  return vec2i(index % SIDE, index / SIDE) - radius;
}

// One difference at the ceiling already makes a patch's weight zero. Cutting to it keeps running sums precise.
fn squared_difference(p: vec2i, offset: vec2i) -> f32 {
  var sum = 0.0;
  for (var layer = 0; layer < layers; layer++) {
    let difference = guide_at(p.x, p.y, layer) - otherGuide_at(p.x + offset.x, p.y + offset.y, layer);
    sum += difference * difference;
  }
  return min(sum * params.scale, select(1.0, EXPONENT_CUTOFF + params.floor + 1.0, exponential == 1));
}

fn weigh(distance: f32) -> f32 {
  if (exponential == 1) {
    let exponent = max(distance - params.floor, 0.0);
    return select(0.0, exp(-exponent), exponent < EXPONENT_CUTOFF);
  }
  let root = 1.0 - min(distance * distance, 1.0);
  return root * root;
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
