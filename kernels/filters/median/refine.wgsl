// Adds the bits below the top eight to a result of counts.wgsl. One invocation per sample; each scan of its window
// finds four more bits, from a histogram of the samples that agree with the result so far.

fn refine(p: vec2i, layer: i32, checked: bool) {
  let radius = params.size / 2;
  var level = i32(result_at(p.x, p.y, layer)) << u32(params.extraBits);
  for (var unknown = params.extraBits; unknown > 0; unknown -= 4) {
    let shift = u32(max(unknown - 4, 0));
    // The first bin is for all lower samples, and the last for all higher ones.
    var bins: array<i32, 18>;
    // SwiftShader clears an array only the first time round a loop.
    for (var bin = 0; bin < 18; bin++) { bins[bin] = 0; }
    for (var y = -radius; y <= radius; y++) {
      for (var x = -radius; x <= radius; x++) {
        bins[clamp((level_at(p + vec2i(x, y), layer, checked) - level) >> shift, -1, 16) + 1]++;
      }
    }
    var below = bins[0];
    for (var bin = 1; bin < 16; bin++) {
      below += bins[bin];
      level += i32(below <= params.rank) << shift;
    }
  }
  result_set(p.x, p.y, layer, ldexp(f32(level), -params.extraBits));
}

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let p = vec2i(id.xy);
  if (p.x >= params.result.width || p.y >= params.result.height) { return; }
  let radius = params.size / 2;
  if (source_holds(p - radius, p + radius)) { refine(p, i32(id.z), false); } else { refine(p, i32(id.z), true); }
}
