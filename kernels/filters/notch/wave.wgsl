// What the notch's kernels share. Frequencies are in cycles per sample.

const TURN = 6.283185307179586;

// The cosine and sine of so many turns. WGSL promises their accuracy only near zero.
fn phasor(cycles: f32) -> vec2f {
  let angle = TURN * (cycles - round(cycles));
  return vec2f(cos(angle), sin(angle));
}

fn product(a: vec2f, b: vec2f) -> vec2f {
  return vec2f(a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x);
}

// A bin's first sample and the one past its last, in a line of `size`.
fn samples_in(bin: i32, size: i32) -> vec2i {
  return clamp(vec2i(bin, bin + 1) * params.binSize - params.binSize / 2, vec2i(0), vec2i(size));
}
