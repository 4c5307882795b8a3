// How every method stores a sample: see SUM_PARAMETERS in slice.ts.

fn add_to_result(p: vec2i, layer: i32, sum: f32) {
  let earlier = select(0.0, result[result_index(p.x, p.y, layer)], params.adds == 1);
  result_set(p.x, p.y, layer, earlier + params.base + sum);
}
