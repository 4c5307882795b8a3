// One invocation per sample takes the fitted wave away. `steady` is that wave's mean over past frames: a rolling
// pattern averages out of it and leaves the picture's own share, which is put back.

fn amplitudes_of(node: vec2i) -> vec2f {
  return vec2f(amplitudes[amplitudes_index(node.x, node.y, 0)], amplitudes[amplitudes_index(node.x, node.y, 1)]);
}

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let p = vec2i(id.xy);
  let place = vec2f(p) / f32(NODE_BINS * params.binSize);
  let node = vec2i(place);
  let share = fract(place);
  let above = mix(amplitudes_of(node), amplitudes_of(node + vec2i(1, 0)), share.x);
  let below = mix(amplitudes_of(node + vec2i(0, 1)), amplitudes_of(node + 1), share.x);
  let cycles = fract(vec2f(params.frequencyX, params.frequencyY) * vec2f(p));
  let wave = dot(mix(above, below, share.y), phasor(cycles.x + cycles.y));
  let kept = mix(steady[steady_index(p.x, p.y, 0)], wave, params.renewal);
  steady_set(p.x, p.y, 0, kept);
  result_set(p.x, p.y, 0, source[source_index(p.x, p.y, 0)] - wave + kept);
}
