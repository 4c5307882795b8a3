// Where a tap past the border lands. Any distance is allowed, since a window may be wider than the picture.

const MIRROR = 0;
const CLAMP = 1;
const REPEAT = 2;
const CONSTANT = 3;

// The quotient rounded down. It is taken in floats for the reason given at `mirror`.
fn periods_before(index: i32, period: i32) -> i32 {
  return i32(floor((f32(index) + 0.5) * (1.0 / f32(period))));
}

fn fold(index: i32, size: i32, extension: i32) -> i32 {
  let period = select(size, 2 * size, extension == MIRROR);
  let wrapped = index - period * periods_before(index, period);
  let periodic = extension == MIRROR || extension == REPEAT;
  return select(clamp(index, 0, size - 1), min(wrapped, 2 * size - 1 - wrapped), periodic);
}

fn fold_point(shape: Shape, p: vec2i) -> vec2i {
  return vec2i(fold(p.x, shape.width, params.borderX), fold(p.y, shape.height, params.borderY));
}

fn is_filled(p: vec2i, folded: vec2i) -> bool {
  return any((p != folded) & (vec2i(params.borderX, params.borderY) == vec2i(CONSTANT)));
}

fn holds(shape: Shape, first: vec2i, last: vec2i) -> bool {
  return all((first >= vec2i(0)) & (last < vec2i(shape.width, shape.height)));
}
