// One invocation per cell.

// Layers of `STATE`.
const VARIANCE = 0;
const WIENER = 6;
const LEAST_LEFT = 0.15;

// Nearly straight up to 1, and a square root far above it.
fn compress(level: f32) -> f32 {
  return level * inverseSqrt(sqrt(1.0 + 0.25 * level * level));
}

fn mean_around(cell: vec2i, channel: i32) -> f32 {
  var sum = 0.0;
  for (var i = 0; i < 9; i++) { sum += stages_at(cell.x + i % 3 - 1, cell.y + i / 3 - 1, channel); }
  return sum / 9.0;
}

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let cell = vec2i(id.xy);
  let luma = vec2i(cell.x, cell.y + params.top) >> vec2u(1);
  let chroma = luma >> vec2u(u32(params.shiftX), u32(params.shiftY));
  let levels = sqrt(vec4f(
    lumaState_at(luma.x, luma.y, VARIANCE),
    lumaState_at(luma.x, luma.y, WIENER),
    lumaState_at(luma.x, luma.y, WIENER + 1),
    chromaState_at(chroma.x, chroma.y, WIENER),
  )) / vec4f(1.0, params.lumaUnit, params.lumaUnit, params.chromaUnit);
  for (var i = 0; i < 4; i++) {
    result_set(cell.x, cell.y, 24 + i, compress(levels[i]));
    result_set(cell.x, cell.y, 28 + i, figures_at(i));
  }

  let left = mix(compress(levels.x), 1.0, LEAST_LEFT);
  let of_luma = 0.25 * (mean_around(cell, 0) + mean_around(cell, 1) + mean_around(cell, 2) + mean_around(cell, 3));
  for (var channel = 0; channel < 6; channel++) {
    var before = of_luma;
    if (channel >= 4) { before = mean_around(cell, channel); }
    for (var layer = channel; layer < 24; layer += 6) {
      let value = stages_at(cell.x, cell.y, layer);
      let unit = select(params.lumaUnit, params.chromaUnit, channel >= 4) * select(1.0, left, layer < 18);
      result_set(cell.x, cell.y, layer, compress((value - before) / unit));
      before = value;
    }
  }
}
