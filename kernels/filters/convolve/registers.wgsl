// Direct convolution with no barriers. Each invocation owns eight outputs in a row, and slides a window of eight
// samples along each row of the kernel, so that one sample and one weight are read for eight products.
// `weights` holds the kernel already flipped.

const RUN = 8;

fn four_taps(p: vec2i, layer: i32, checked: bool) -> vec4f {
  return vec4f(
    source_tap(p, layer, checked),
    source_tap(p + vec2i(1, 0), layer, checked),
    source_tap(p + vec2i(2, 0), layer, checked),
    source_tap(p + vec2i(3, 0), layer, checked),
  );
}

fn convolve_run(corner: vec2i, size: vec2i, layer: i32, checked: bool) -> mat2x4f {
  var sums = mat2x4f();
  for (var y = 0; y < size.y; y++) {
    let start = corner + vec2i(0, y);
    let row = weights_index(0, y, 0);
    var window = mat2x4f(four_taps(start - vec2i(1, 0), layer, checked), four_taps(start + vec2i(3, 0), layer, checked));
    for (var x = 0; x < size.x; x++) {
      let entering = source_tap(start + vec2i(x + RUN - 1, 0), layer, checked);
      window = mat2x4f(vec4f(window[0].yzw, window[1].x), vec4f(window[1].yzw, entering));
      sums += window * weights[row + x];
    }
  }
  return sums;
}

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let p = vec2i(id.xy) * vec2i(RUN, 1);
  let layer = i32(id.z);
  let size = vec2i(params.weights.width, params.weights.height);
  let corner = p - size / 2;
  if (p.x >= params.result.width || p.y >= params.result.height) { return; }
  var sums: mat2x4f;
  if (source_holds(corner - vec2i(1, 0), corner + size + vec2i(RUN - 2, -1))) {
    sums = convolve_run(corner, size, layer, false);
  } else {
    sums = convolve_run(corner, size, layer, true);
  }
  for (var i = 0; i < 4; i++) {
    add_to_result(p + vec2i(i, 0), layer, sums[0][i]);
    add_to_result(p + vec2i(i + 4, 0), layer, sums[1][i]);
  }
}
