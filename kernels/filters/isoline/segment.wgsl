// What the isoline passes share: straight segments, and sums over them.

const DIRECTIONS = 32;
// Samples in a segment, not counting the one that it starts from.
const LENGTH = 5;

// The offset of a segment's sample, for steps 1 to LENGTH.
fn step_along(direction: i32, step: i32) -> vec2i {
  let heading = vec2f(headings_at(2 * direction), headings_at(2 * direction + 1));
  return vec2i(round(f32(step) * heading));
}

// A set of samples is its count, its sum and its sum of squares. Values are taken from a level close to their own, or
// 32 bits would not hold the variance.
fn set_of(value: f32) -> vec3f {
  return vec3f(1.0, value, value * value);
}

fn thick_segment(p: vec2i, layer: i32, direction: i32, level: f32, checked: bool) -> vec3f {
  var sums = vec3f(0.0);
  for (var step = 1; step <= LENGTH; step++) {
    sums += set_of(thick_tap(p + step_along(direction, step), layer, checked) - level);
  }
  return sums;
}
