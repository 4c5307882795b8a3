// Shared by every shader.

// Laid out as `describeImage` writes it.
struct Shape {
  width: i32,
  height: i32,
  layers: i32,
  stride: i32,
  layer_stride: i32,
  @size(12) origin: i32,
}

// Reflects an index into 0..size-1, repeating the edge sample. The quotient is taken in floats, because
// integer division is slow on GPUs and is done lane by lane on software adapters.
fn mirror(index: i32, size: i32) -> i32 {
  let period = 2 * size;
  let folded = index - period * i32(floor((f32(index) + 0.5) * (1.0 / f32(period))));
  return min(folded, period - 1 - folded);
}
