// What the kernels over a stack share. Sums hold the total weight in x, and each channel's weighted sum after it.

fn offset_at(index: i32) -> vec2i {
  let side = 2 * params.radius + 1;
  return vec2i(index % side, index / side) - params.radius;
}

// The first layer of a frame of the patch: frames 0 up to `span` are the centre's, and the next the candidate's.
fn frame_layer(frame: i32) -> i32 {
  return i32(frameLayers_at(frame));
}

fn difference(p: vec2i, offset: vec2i, frame: i32, channel: i32) -> f32 {
  let q = p + offset;
  return guide_at(p.x, p.y, frame_layer(frame) + channel) - guide_at(q.x, q.y, frame_layer(span + frame) + channel);
}

fn candidate(p: vec2i) -> vec4f {
  var values = vec4f(1.0, 0.0, 0.0, 0.0);
  for (var channel = 0; channel < channels; channel++) {
    let value = guide_at(p.x, p.y, frame_layer(span + span / 2) + channel);
    // Limited-range video can dip below black, so the square keeps the sign.
    let magnitude = value - params.black;
    values[channel + 1] = select(value, magnitude * abs(magnitude), channel < params.ricianChannels);
  }
  return values;
}

fn finish(p: vec2i, added: vec4f) {
  for (var i = 0; i <= channels; i++) {
    sums_set(p.x, p.y, i, added[i] + select(0.0, sums_at(p.x, p.y, i), params.opens == 0));
  }
}
