// Each invocation filters one 8x8 block. The workgroup's 8x8 blocks, 4 samples apart, fully cover 7x7 cells of 4x4
// samples. Every block hands three of its quarters to its neighbours through workgroup memory, so there is one
// barrier and no intermediate image.
//
// A block is held as four 4x4 quarters, each mirrored so that it starts at its own corner of the block. Their sums
// and differences then split the DCT into 4x4 matrix products: even and odd frequencies, across and down.

alias Quarters = array<mat4x4f, 4>;

// cos(k pi / 16) / 2.
const C = array(0.5, 0.49039264, 0.46193977, 0.41573481, 0.35355339, 0.27778512, 0.19134172, 0.09754516);
// A column for each sample, a row for each even or odd frequency.
const EVEN = mat4x4f(C[4], C[2], C[4], C[6], C[4], C[6], -C[4], -C[2], C[4], -C[6], -C[4], C[2], C[4], -C[2], C[4], -C[6]);
const ODD = mat4x4f(C[1], C[3], C[5], C[7], C[3], -C[7], -C[1], -C[5], C[5], -C[1], C[7], C[3], C[7], -C[5], C[3], -C[1]);

var<workgroup> handed: array<array<mat4x4f, 3>, 64>;

// Its own inverse, but for a scale that the bases include.
fn butterfly(q: Quarters) -> Quarters {
  let upper = array(q[0] + q[1], q[0] - q[1]);
  let lower = array(q[2] + q[3], q[2] - q[3]);
  return Quarters(upper[0] + lower[0], upper[1] + lower[1], upper[0] - lower[0], upper[1] - lower[1]);
}

fn forward(samples: Quarters) -> Quarters {
  let q = butterfly(samples);
  return Quarters(EVEN * q[0] * transpose(EVEN), ODD * q[1] * transpose(EVEN), EVEN * q[2] * transpose(ODD), ODD * q[3] * transpose(ODD));
}

fn inverse(q: Quarters) -> Quarters {
  return butterfly(Quarters(transpose(EVEN) * q[0] * EVEN, transpose(ODD) * q[1] * EVEN, transpose(EVEN) * q[2] * ODD, transpose(ODD) * q[3] * ODD));
}

// The coefficients' noise, in the order that `forward` leaves them.
fn spectrum_row(quarter: i32, row: i32, layer: i32) -> vec4f {
  let first = 64 * layer + 8 * (2 * row + (quarter >> 1)) + (quarter & 1);
  return vec4f(spectra_at(first), spectra_at(first + 2), spectra_at(first + 4), spectra_at(first + 6));
}

fn filter_block(block: vec2i, layer: i32) -> Quarters {
  let corner = 4 * block - params.shift;
  var samples: Quarters;
  var guide: Quarters;
  var noise = vec2f();
  for (var quarter = 0; quarter < 4; quarter++) {
    let x = corner.x + 4 * (quarter & 1);
    let cell = block + vec2i(quarter & 1, quarter >> 1);
    noise += 0.25 * vec2f(variance_at(cell.x, cell.y, 2 * layer), variance_at(cell.x, cell.y, 2 * layer + 1));
    for (var row = 0; row < 4; row++) {
      let y = corner.y + select(row, 7 - row, quarter >= 2);
      let own = source_four(x, y, layer);
      let smoothed = pilot_four(x, y, layer);
      samples[quarter][row] = select(own, own.wzyx, (quarter & 1) == 1);
      guide[quarter][row] = select(smoothed, smoothed.wzyx, (quarter & 1) == 1);
    }
  }

  var coefficients = forward(samples);
  let expected = forward(guide);
  for (var quarter = 0; quarter < 4; quarter++) {
    for (var row = 0; row < 4; row++) {
      let p = expected[quarter][row];
      let gain = p * p / (p * p + noise.x * spectrum_row(quarter, row, 2 * layer) + noise.y * spectrum_row(quarter, row, 2 * layer + 1));
      let kept = min(params.pilotSlope * gain, vec4f(params.pilotShare));
      coefficients[quarter][row] = mix(kept * p, coefficients[quarter][row], gain);
    }
  }
  coefficients[0][0][0] = expected[0][0][0];

  var filtered = inverse(coefficients);
  let fade = vec4f(fades_at(0), fades_at(1), fades_at(2), fades_at(3));
  for (var quarter = 0; quarter < 4; quarter++) {
    for (var row = 0; row < 4; row++) { filtered[quarter][row] *= fade * fade[row]; }
  }
  return filtered;
}

@compute @workgroup_size(8, 8)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_id) local: vec3u, @builtin(local_invocation_index) index: u32) {
  let block = 7 * vec2i(group.xy) + vec2i(local.xy) - 1;
  let layer = i32(group.z);
  let filtered = filter_block(block, layer);
  handed[index] = array(filtered[1], filtered[2], filtered[3]);
  workgroupBarrier();
  if (local.x == 0 || local.y == 0) { return; }

  let corner = 4 * block - params.shift;
  for (var row = 0; row < 4; row++) {
    let sums = filtered[0][row] + handed[index - 1][0][row].wzyx + handed[index - 8][1][3 - row] + handed[index - 9][2][3 - row].wzyx;
    for (var column = 0; column < 4; column++) {
      var value = sums[column];
      if (params.share < 1.0) { value = mix(result_at(corner.x + column, corner.y + row, layer), value, params.share); }
      result_set(corner.x + column, corner.y + row, layer, value);
    }
  }
}
