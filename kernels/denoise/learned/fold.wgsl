// One invocation per cell.

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let cell = vec2i(id.xy);
  var colour = vec2f();
  for (var i = 0; i < 4; i++) {
    let pixel = 2 * vec2i(cell.x, cell.y + params.top) + vec2i(i & 1, i >> 1);
    result_set(cell.x, cell.y, i, luma_at(pixel.x, pixel.y, 0));
    let under = pixel >> vec2u(u32(params.shiftX), u32(params.shiftY));
    if (params.hasChroma == 1) { colour += vec2f(chroma_at(under.x, under.y, 0), chroma_at(under.x, under.y, 1)); }
  }
  result_set(cell.x, cell.y, 4, 0.25 * colour.x);
  result_set(cell.x, cell.y, 5, 0.25 * colour.y);
}
