// Sums under a long window, by overlap-save (Adámek et al.): a segment of a line is loaded, transformed, multiplied
// by the window's spectrum and transformed back without leaving the workgroup. `place` is the line and the segment.
// Each point carries the samples times the wave, which the window then tunes in to, and the plain samples. Those are
// the three layers of `result`, and of `source` when the pass is `vertical`. Outside the picture there is nothing.
// The sums vary slowly, so a point stands for a bin of several samples, and only the points at nodes are kept.

// Any level would do, since the fit allows for one. This one keeps the sums, and so their rounding, small.
const MID_GREY = 128.0;

fn position(line: i32, i: i32) -> vec2i {
  return select(vec2i(i, line), vec2i(line, i), params.vertical == 1);
}

fn load_bin(line: i32, bin: i32) -> vec4f {
  let samples = samples_in(bin, select(params.source.width, params.source.height, params.vertical == 1));
  var sums = vec3f();
  for (var i = samples.x; i < samples.y; i++) {
    let p = position(line, i);
    let first = source[source_index(p.x, p.y, 0)];
    var values = vec3f(first - MID_GREY, 0.0, first - MID_GREY);
    if (params.vertical == 1) {
      values = vec3f(first, source[source_index(p.x, p.y, 1)], source[source_index(p.x, p.y, 2)]);
    }
    sums += vec3f(product(values.xy, phasor(params.frequency * f32(i))), values.z);
  }
  return vec4f(sums, 0.0);
}

fn process_line(place: vec3i, thread: i32) {
  let firstNode = place.y * NODES_PER_SEGMENT;
  for (var i = thread; i < POINTS; i += THREADS) { points[i] = load_bin(place.x, firstNode * NODE_BINS - REACH + i); }
  transform(thread);
  for (var i = thread; i < POINTS; i += THREADS) {
    points[i] = times(points[i], vec2f(response[2 * i], response[2 * i + 1]));
  }
  transform_back(thread);
  for (var node = thread; node < NODES_PER_SEGMENT; node += THREADS) {
    let p = position(place.x, firstNode + node);
    // The first 2 * REACH points have wrapped round.
    let sums = points[2 * REACH + node * NODE_BINS];
    for (var layer = 0; layer < 3; layer++) { result_set(p.x, p.y, layer, sums[layer]); }
  }
}
