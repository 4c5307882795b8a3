// One output of one quadrant filter. The four quadrants are the same filter swept from the four corners, and `p` counts
// from that corner. `quadrants` has a layer for each quadrant of each of the source's layers.
// An output needs those above it and to its left, so the tiles on one anti-diagonal are independent: each dispatch takes
// one of those, and the end of a dispatch is all the synchronisation that there is between tiles.

fn unflip(p: vec2i, quadrant: i32) -> vec2i {
  let last = vec2i(params.source.width, params.source.height) - 1;
  return select(p, last - p, (vec2i(quadrant) & vec2i(1, 2)) != vec2i(0));
}

fn solve_sample(p: vec2i, layer: i32, checked: bool) {
  var sum = 0.0;
  for (var i = 0; i < side * side; i++) {
    let earlier = p - vec2i(i % side, i / side);
    let q = unflip(earlier, layer);
    let input = source_tap(q, layer >> 2, checked);
    sum += feedforward_at(i) * input;
    if (i == 0) { continue; }
    // Outside the picture, outputs are taken to have settled on their inputs.
    let outside = checked && any(earlier < vec2i(0));
    sum += feedback_at(i) * select(quadrants[quadrants_index(q.x, q.y, layer)], params.flatGain * input, outside);
  }
  let q = unflip(p, layer);
  quadrants_set(q.x, q.y, layer, sum);
}

// The corner of the nth tile of this dispatch's anti-diagonal.
fn tile_corner(n: i32) -> vec2i {
  return vec2i(params.firstColumn + n, params.diagonal - params.firstColumn - n) * TILE;
}
