// The top eight bits of a percentile, by cumulative counts (Gillsjö 2015). A workgroup sweeps one tile, and each of
// its invocations answers for eight levels. It counts the samples that reach each of them, per column and per window,
// and so sees by itself whether the result is one of its own: there is no reduction and no barrier.
// Counts are packed: twelve bytes for a column, and for a window two vectors of 16-bit halves.

const TILE = vec2i(64, 32);
const LEVELS = 8;
const MAX_SIZE = 61;
const EVEN_BYTES = vec3u(0x00ff00ff);
const TOP_BITS = vec3u(0x80008000);

var<private> columns: array<vec3u, TILE.x + MAX_SIZE - 1>;

// A one in the byte of each level, from `lowest` on, that the sample reaches.
fn reached(p: vec2i, layer: i32, lowest: i32, checked: bool) -> vec3u {
  let count = (level_at(p, layer, checked) >> u32(params.extraBits)) - lowest + 1;
  let half_shift = vec3u(4 * (4 - clamp(vec3i(count) - vec3i(0, 4, 8), vec3i(0), vec3i(4))));
  // A shift by 32 would be one by 0.
  return (vec3u(0x01010101) >> half_shift) >> half_shift;
}

fn sweep_row(start: vec2i, layer: i32, lowest: i32, width: i32) {
  let size = params.size;
  // With this head start, a count's top bit is set once the result must reach that level.
  var even = vec3u(u32(0x8000 - (size * size - params.rank)) * 0x10001u);
  var odd = even;
  for (var x = 0; x < width; x++) {
    even += columns[x] & EVEN_BYTES;
    odd += (columns[x] >> vec3u(8)) & EVEN_BYTES;
    let left = x - size + 1;
    if (left < 0) { continue; }
    let flags = ((even & TOP_BITS) >> vec3u(15)) + ((odd & TOP_BITS) >> vec3u(15));
    let passed = i32(((flags.x + flags.y + flags.z) * 0x10001u) >> 16);
    if (passed >= 1 && passed <= LEVELS) { result_set(start.x + left, start.y, layer, f32(lowest + passed - 1)); }
    even -= columns[left] & EVEN_BYTES;
    odd -= (columns[left] >> vec3u(8)) & EVEN_BYTES;
  }
}

fn sweep_tile(corner: vec2i, span: vec2i, layer: i32, lowest: i32, checked: bool) {
  let size = params.size;
  let first = corner - size / 2;
  for (var y = 0; y < span.y; y++) {
    for (var x = 0; x < span.x; x++) {
      columns[x] += reached(first + vec2i(x, y), layer, lowest, checked);
      if (y >= size) { columns[x] -= reached(first + vec2i(x, y - size), layer, lowest, checked); }
    }
    if (y >= size - 1) { sweep_row(corner + vec2i(0, y - size + 1), layer, lowest, span.x); }
  }
}

@compute @workgroup_size(256 / LEVELS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
  let corner = vec2i(group.xy) * TILE;
  let span = min(TILE, vec2i(params.result.width, params.result.height) - corner) + params.size - 1;
  let first = corner - params.size / 2;
  if (source_holds(first, first + span - 1)) {
    sweep_tile(corner, span, i32(group.z), i32(thread) * LEVELS, false);
  } else {
    sweep_tile(corner, span, i32(group.z), i32(thread) * LEVELS, true);
  }
}
