// One invocation per line finds the true state that enters each of its tiles, without touching their samples: a
// state that leaves a tile is linear in those that enter it. The line is swept from zero, the border's states follow
// from how that sweep ends, and it is swept again from those. `sweep_all` is generated: see compiler.ts.

// The three square matrices in `maps`, each of SCANS by SCANS blocks. One column of levels follows them.
const WHOLE_TILE = 0;
const LAST_TILE = 1;
const BORDER = 2;

alias States = array<vec4f, SCANS>;

fn block(map: i32, row: i32, column: i32) -> mat4x4f {
  let first = 4 * ((map * SCANS + row) * SCANS + column);
  return mat4x4f(params.maps[first], params.maps[first + 1], params.maps[first + 2], params.maps[first + 3]);
}

fn across_tile(scan: i32, cause: i32, last: bool, state: vec4f) -> vec4f {
  return select(block(WHOLE_TILE, scan, cause) * state, block(LAST_TILE, scan, cause) * state, last);
}

fn sweep(line: i32, layer: i32, scan: i32, forward: bool, start: vec4f) -> vec4f {
  let tiles = (line_length() + TILE - 1) / TILE;
  var state = start;
  for (var n = 0; n < tiles; n++) {
    let place = vec3i(line, select(tiles - 1 - n, n, forward), layer);
    let last = place.y == tiles - 1;
    store_state(place, scan, ENTERING, state);
    state = load_state(place, scan, LEAVING) + across_tile(scan, scan, last, state);
    for (var earlier = 0; earlier < scan; earlier++) {
      state += across_tile(scan, earlier, last, load_state(place, earlier, ENTERING));
    }
  }
  return state;
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let line = i32(id.x);
  let layer = i32(id.z);
  if (line >= params.states.width) { return; }
  let input = walk(params.source, line, layer);
  let edges = vec2f(source[input.x], source[input.x + (line_length() - 1) * input.y]);
  let levels = select(edges, vec2f(params.fill), params.filled == 1);

  var starts = States();
  for (var turn = 0; turn < 2; turn++) {
    var ends = sweep_all(line, layer, starts);
    for (var scan = 0; scan < SCANS; scan++) {
      let first = 4 * 3 * SCANS * SCANS + 2 * scan;
      starts[scan] = mat2x4f(params.maps[first], params.maps[first + 1]) * levels;
      for (var cause = 0; cause < SCANS; cause++) { starts[scan] += block(BORDER, scan, cause) * ends[cause]; }
    }
  }
}
