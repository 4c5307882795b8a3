// Each invocation makes one cell of 4x4 samples, which its 5x5 patches widen to 8x8. For each offset it goes down
// those eight rows once, adding each row's five-wide sums to the rows of the cell whose patches include it.
// `eight_samples` comes from the variant: straight from the images, or from a tile in workgroup memory.

// Chroma has luma as a third channel, which is compared but not averaged.
const CHANNELS = 2 * layers - 1;
const GROUP = vec2i(8, 4);

struct Eight { left: vec4f, right: vec4f }

fn channel_at(p: vec2i, channel: i32) -> f32 {
  if (channel < layers) { return source_at(p.x, p.y, channel); }
  return guide_at(p.x, p.y, 0);
}

fn eight_from_image(p: vec2i, channel: i32) -> Eight {
  if (channel < layers) { return Eight(source_four(p.x, p.y, channel), source_four(p.x + 4, p.y, channel)); }
  return Eight(guide_four(p.x, p.y, 0), guide_four(p.x + 4, p.y, 0));
}

fn middle_four(row: Eight) -> vec4f {
  return vec4f(row.left.zw, row.right.xy);
}

fn sums_of_five(a: vec4f, b: vec4f) -> vec4f {
  return a + vec4f(a.yzw, b.x) + vec4f(a.zw, b.xy) + vec4f(a.w, b.xyz) + b;
}

fn filter_cell(cell: vec2i) {
  let corner = 4 * cell - 2;
  let scale = 1.0 / variance_at(cell.x, cell.y, 0);
  var own: array<array<Eight, 8>, CHANNELS>;
  for (var channel = 0; channel < CHANNELS; channel++) {
    for (var row = 0; row < 8; row++) { own[channel][row] = eight_samples(corner + vec2i(0, row), channel); }
  }
  var totals = mat4x4f(vec4f(1.0), vec4f(1.0), vec4f(1.0), vec4f(1.0));
  var sums: array<mat4x4f, layers>;
  for (var layer = 0; layer < layers; layer++) {
    for (var row = 0; row < 4; row++) { sums[layer][row] = middle_four(own[layer][row + 2]); }
  }

  for (var i = 0; i < 2 * params.pairs; i++) {
    let offset = vec2i(vec2f(offsets_at(i & ~1), offsets_at(i | 1))) * (1 - 2 * (i & 1));
    var across: array<vec4f, 8>;
    var candidates: array<mat4x4f, layers>;
    for (var channel = 0; channel < CHANNELS; channel++) {
      for (var row = 0; row < 8; row++) {
        let other = eight_samples(corner + offset + vec2i(0, row), channel);
        let left = other.left - own[channel][row].left;
        let right = other.right - own[channel][row].right;
        // SwiftShader does not zero an array again on each turn of the loop that declares it.
        let earlier = select(across[row], vec4f(), channel == 0);
        across[row] = earlier + shares_at(channel) * sums_of_five(left * left, right * right);
        if (channel < layers && row >= 2 && row < 6) { candidates[channel][row - 2] = middle_four(other); }
      }
    }
    for (var row = 0; row < 4; row++) {
      let distance = across[row] + across[row + 1] + across[row + 2] + across[row + 3] + across[row + 4];
      let root = saturate(params.bias - distance * scale);
      totals[row] += root * root;
      for (var layer = 0; layer < layers; layer++) { sums[layer][row] += root * root * candidates[layer][row]; }
    }
  }

  for (var layer = 0; layer < layers; layer++) {
    for (var row = 0; row < 4; row++) {
      let means = sums[layer][row] / totals[row];
      for (var column = 0; column < 4; column++) { result_set(4 * cell.x + column, 4 * cell.y + row, layer, means[column]); }
    }
  }
}
