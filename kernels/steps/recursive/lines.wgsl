// What the recursive kernels share. They see a picture as lines, which are its rows or its columns, cut into tiles.
// `states` has a column for each line, and for each tile and scan the state that leaves it and the one that enters.

const LEAVING = 0;
const ENTERING = 1;

fn line_length() -> i32 {
  return select(params.source.width, params.source.height, params.vertical == 1);
}

// The index of a line's first sample, and the step to the next. Software adapters do not lift this out of loops.
fn walk(image: Shape, line: i32, layer: i32) -> vec2i {
  let path = select(vec2i(line * image.stride, 1), vec2i(line, image.stride), params.vertical == 1);
  return vec2i(image.origin + layer * image.layer_stride + path.x, path.y);
}

// `place` is a line, a tile and a layer.
fn state_index(place: vec3i, scan: i32, side: i32) -> i32 {
  return states_index(place.x, ((place.y * SCANS + scan) * 2 + side) * ORDER, place.z);
}

fn load_state(place: vec3i, scan: i32, side: i32) -> vec4f {
  let first = state_index(place, scan, side);
  var state = vec4f(states[first], 0.0, 0.0, 0.0);
  if (ORDER > 1) { state.y = states[first + params.states.stride]; }
  if (ORDER > 2) { state.z = states[first + 2 * params.states.stride]; }
  if (ORDER > 3) { state.w = states[first + 3 * params.states.stride]; }
  return state;
}

fn store_state(place: vec3i, scan: i32, side: i32, state: vec4f) {
  let first = state_index(place, scan, side);
  states[first] = state.x;
  if (ORDER > 1) { states[first + params.states.stride] = state.y; }
  if (ORDER > 2) { states[first + 2 * params.states.stride] = state.z; }
  if (ORDER > 3) { states[first + 3 * params.states.stride] = state.w; }
}
