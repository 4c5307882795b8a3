// One invocation per cell.

// Layers of `STATE`.
const VARIANCE = 0;
const WIENER = 6;
const LEAST_LEFT = 0.15;
// Among the stages and the clues, the noisy frame comes fourth, and the neighbours follow it.
const NOISY = 3;

// Nearly straight up to 1, and a square root far above it.
fn compress(level: f32) -> f32 {
  return level * inverseSqrt(sqrt(1.0 + 0.25 * level * level));
}

fn mean_around(cell: vec2i, channel: i32) -> f32 {
  var sum = 0.0;
  for (var i = 0; i < 9; i++) { sum += stages_at(cell.x + i % 3 - 1, cell.y + i / 3 - 1, channel); }
  return sum / 9.0;
}

// 1 at a limit, and 0 from two sigmas away.
fn nearness(distance: f32) -> f32 {
  let near = saturate(1.0 - distance / params.lumaUnit);
  return near * near;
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
  for (var i = 0; i < 4; i++) { result_set(cell.x, cell.y, 36 + i, compress(levels[i])); }
  for (var i = 0; i < 6; i++) { result_set(cell.x, cell.y, 40 + i, figures_at(i)); }
  let brightness = 0.25 * (mean_around(cell, 0) + mean_around(cell, 1) + mean_around(cell, 2) + mean_around(cell, 3));
  result_set(cell.x, cell.y, 46, brightness / 128.0 - 1.0);
  result_set(cell.x, cell.y, 47, nearness(brightness) - nearness(255.0 - brightness));

  let left = mix(compress(levels.x), 1.0, LEAST_LEFT);
  for (var channel = 0; channel < 6; channel++) {
    var base = brightness;
    if (channel >= 4) { base = mean_around(cell, channel); }
    for (var stage = 0; stage < 6; stage++) {
      let value = stages_at(cell.x, cell.y, 6 * stage + channel);
      let unit = select(params.lumaUnit, params.chromaUnit, channel >= 4) * select(left, 1.0, stage == NOISY);
      result_set(cell.x, cell.y, 6 * stage + channel, compress((value - base) / unit));
      base = select(stages_at(cell.x, cell.y, channel), value, stage < NOISY);
    }
  }
}
