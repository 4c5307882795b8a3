
// The variant for hardware. The workgroup first copies its 32x16 samples, and the margin that offsets and patches
// reach into, to workgroup memory. An odd row length keeps the rows on different memory banks.

const MARGIN = reach + 2;
const TILE = 4 * GROUP + 2 * MARGIN + vec2i(1, 0);
// WebGPU guarantees 16 KB of that memory. A channel that does not fit is read from its image.
const TILED_CHANNELS = min(CHANNELS, 4096 / (TILE.x * TILE.y));

var<workgroup> tile: array<array<f32, TILE.x * TILE.y>, TILED_CHANNELS>;
var<private> tile_corner: vec2i;

fn four_samples(i: i32, channel: i32) -> vec4f {
  return vec4f(tile[channel][i], tile[channel][i + 1], tile[channel][i + 2], tile[channel][i + 3]);
}

fn eight_samples(p: vec2i, channel: i32) -> Eight {
  if (channel >= TILED_CHANNELS) { return eight_from_image(p, channel); }
  let i = (p.y - tile_corner.y) * TILE.x + p.x - tile_corner.x;
  return Eight(four_samples(i, channel), four_samples(i + 4, channel));
}

@compute @workgroup_size(GROUP.x, GROUP.y)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) index: u32) {
  tile_corner = 4 * GROUP * vec2i(group.xy) - MARGIN;
  for (var i = i32(index); i < TILE.x * TILE.y; i += GROUP.x * GROUP.y) {
    let p = tile_corner + vec2i(i % TILE.x, i / TILE.x);
    for (var channel = 0; channel < TILED_CHANNELS; channel++) { tile[channel][i] = channel_at(p, channel); }
  }
  workgroupBarrier();
  filter_cell(vec2i(id.xy));
}
