// What the matching kernels share. Each of their invocations finds one block's vector.

const BLOCK = 8;
// The block itself and its four neighbours.
const CROSS = array(vec2i(0, 0), vec2i(-1, 0), vec2i(1, 0), vec2i(0, -1), vec2i(0, 1));
// Past this many samples from the median, a vector costs no more: a moving object is free to differ.
const PENALTY_REACH = 4.0;

fn prior_vector(block: vec2i) -> vec2f {
  return vec2f(prior_at(block.x, block.y, 0), prior_at(block.x, block.y, 1));
}

fn middle(a: vec2f, b: vec2f, c: vec2f) -> vec2f {
  return max(min(a, b), min(max(a, b), c));
}

// Of the nine vectors around a block, for x and y each: the middle of the rows' largest least, middle middle and least largest.
fn prior_median(block: vec2i) -> vec2f {
  var low = vec2f(-1e9);
  var high = vec2f(1e9);
  var middles: array<vec2f, 3>;
  for (var row = 0; row < 3; row++) {
    let a = prior_vector(block + vec2i(-1, row - 1));
    let b = prior_vector(block + vec2i(0, row - 1));
    let c = prior_vector(block + vec2i(1, row - 1));
    low = max(low, min(min(a, b), c));
    high = min(high, max(max(a, b), c));
    middles[row] = middle(a, b, c);
  }
  return middle(low, middle(middles[0], middles[1], middles[2]), high);
}

fn straying(vector: vec2f, median: vec2f) -> f32 {
  return min(dot(abs(vector - median), vec2f(1.0)), PENALTY_REACH);
}

// Four samples of the frame's row, at the reference's exposure.
fn frame_quad(p: vec2i) -> vec4f {
  return frame_four(p.x, p.y, 0) * params.gain + params.offset;
}

// Four samples of the reference's row, each `fraction` of the way to the next.
fn reference_quad(p: vec2i, fraction: f32) -> vec4f {
  let samples = reference_four(p.x, p.y, 0);
  return mix(samples, vec4f(samples.yzw, reference_at(p.x + 4, p.y, 0)), fraction);
}

fn is_outside(block: vec2i) -> bool {
  return block.x >= params.result.width || block.y >= params.result.height;
}

fn set_vector(block: vec2i, vector: vec2f) {
  result_set(block.x, block.y, 0, vector.x);
  result_set(block.x, block.y, 1, vector.y);
}
