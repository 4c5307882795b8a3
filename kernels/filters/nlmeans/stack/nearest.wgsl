// For the middle of each cell, the mean squared distance from its 5x5 patch to the nearest other within 7x7. Between
// two noisy copies that is twice the variance, and the least of 48 tries is about half of it (Manjón et al. 2010).

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let layer = i32(id.z);
  let centre = 4 * vec2i(id.xy) + 1;
  var least = 1e30;
  for (var index = 0; index < 49; index++) {
    let offset = vec2i(index % 7, index / 7) - 3;
    var sum = 0.0;
    for (var i = 0; i < 25; i++) {
      let p = centre + vec2i(i % 5, i / 5) - 2;
      let step = source_at(p.x, p.y, layer) - source_at(p.x + offset.x, p.y + offset.y, layer);
      sum += step * step;
    }
    if (index != 24) { least = min(least, sum); }
  }
  result_set(i32(id.x), i32(id.y), layer, least / 25.0);
}
