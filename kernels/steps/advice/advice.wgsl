// One invocation per block of 2x2 luma cells. It gathers 32 clues, and runs the network on them, four outputs at a time.

// The variance of a prediction from outside the picture.
const UNKNOWN = 5.0;
// The share of its memory that a block renews with each frame.
const RENEWED = 0.3;
// Layers of the residuals, and of the result. See kernels.ts in temporal/, and kernel.ts.
const NOISE = 4;
const LEAN = 5;
const KEPT = 20;
const SLOW_LEAN = 24;

// A ratio of variances, on a scale of about -2 to 2.
fn squash(ratio: vec4f) -> vec4f {
  return log2(ratio + 1.0 / 32.0) / 3.0;
}

// Means over a block's cells.
struct Means { luma: vec4f, chroma: vec4f, leans: vec3f, brightness: f32, noise: f32 }

fn block_means(block: vec2i) -> Means {
  var means = Means();
  for (var i = 0; i < 4; i++) {
    let p = 2 * block + vec2i(i & 1, i >> 1);
    means.luma += 0.25 * vec4f(luma_at(p.x, p.y, 0), luma_at(p.x, p.y, 1), luma_at(p.x, p.y, 2), luma_at(p.x, p.y, 3));
    means.leans.x += 0.25 * luma_at(p.x, p.y, LEAN);
    means.noise += 0.25 * luma_at(p.x, p.y, NOISE);
    means.brightness += 0.25 * brightness_at(p.x, p.y, 0);
    if (params.hasChroma == 0) { continue; }
    let q = p >> vec2u(u32(params.shiftX), u32(params.shiftY));
    means.chroma += 0.25 * vec4f(chroma_at(q.x, q.y, 0), chroma_at(q.x, q.y, 1), chroma_at(q.x, q.y, 2), chroma_at(q.x, q.y, 3));
    means.leans += 0.25 * vec3f(0.0, chroma_at(q.x, q.y, LEAN), chroma_at(q.x, q.y, LEAN + 2));
  }
  return means;
}

fn vector_at(block: vec2i) -> vec2f {
  return vec2f(field_at(block.x, block.y, 0), field_at(block.x, block.y, 1));
}

// A layer of `inputs` times 4 by `outputs` times 4, whose weights start at vector `start`.
fn dense(input: array<vec4f, 8>, start: i32, inputs: i32, outputs: i32, least: f32) -> array<vec4f, 8> {
  var values = input;
  var sums: array<vec4f, 8>;
  for (var output = 0; output < outputs; output++) {
    var sum = params.weights[start + 4 * inputs * outputs + output];
    for (var i = 0; i < inputs; i++) {
      let at = start + 4 * i * outputs + output;
      let weights = mat4x4f(params.weights[at], params.weights[at + outputs], params.weights[at + 2 * outputs], params.weights[at + 3 * outputs]);
      sum += weights * values[i];
    }
    sums[output] = max(sum, vec4f(least));
  }
  return sums;
}

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let block = vec2i(id.xy);
  if (block.x >= params.result.width || block.y >= params.result.height) { return; }
  let here = block_means(block);
  let vector = vector_at(block);
  var around = Means();
  var contrast = 0.0;
  var usual_vector = vec2f();
  for (var i = 0; i < 9; i++) {
    let other = block + vec2i(i % 3, i / 3) - 1;
    let means = block_means(other);
    around.luma += means.luma / 9.0;
    around.chroma += means.chroma / 9.0;
    around.leans += means.leans / 9.0;
    contrast += (means.brightness - here.brightness) * (means.brightness - here.brightness) / 9.0;
    usual_vector += vector_at(other) / 9.0;
  }

  let origin = block + vec2i(round(vector / 8.0));
  let known = params.fresh == 0 && all(vec2u(origin) < vec2u(u32(params.result.width), u32(params.result.height)));
  let predicted = select(UNKNOWN, previous_at(2 * origin.x, 2 * origin.y, 0), known);
  let observed = select(1.0, own_at(2 * block.x, 2 * block.y, 0), params.useOwn == 1);
  let past = select(origin, block, params.useOwn == 1);
  var kept = vec4f();
  var slow_lean = 0.0;
  if (known || params.useOwn == 1) {
    for (var i = 0; i < 4; i++) { kept[i] = memory_at(past.x, past.y, KEPT + i); }
    slow_lean = memory_at(past.x, past.y, SLOW_LEAN);
  }
  slow_lean = mix(slow_lean, here.leans.x, RENEWED);

  // Each factor brings a figure to about 1 for white noise.
  let scales = vec4f(1.0, 9.0, 1.0, 1.0);
  let leans = vec4f(here.leans.x * here.leans.x, dot(here.leans.yz, here.leans.yz), around.leans.x * around.leans.x, dot(around.leans.yz, around.leans.yz));
  let stray = vector - usual_vector;
  let clues = array(
    squash(here.luma * scales), squash(around.luma * scales), squash(here.chroma * scales), squash(around.chroma * scales),
    squash(leans * vec4f(64.0, 8.0, 576.0, 72.0)),
    squash(vec4f(256.0 * slow_lean * slow_lean, contrast / here.noise, predicted, observed)),
    vec4f(squash(vec4f(here.noise / 16.0, dot(vector, vector), dot(stray, stray), 0.0)).xyz, here.brightness / 64.0 - 2.0),
    kept,
  );

  var answers = dense(dense(dense(clues, 0, 8, 8, 0.0), 33 * 8, 8, 6, 0.0), 33 * 14, 6, 6, -8.0);
  for (var i = 0; i < KEPT; i++) { result_set(block.x, block.y, i, exp2(min(answers[i >> 2][i & 3], 8.0))); }
  kept = mix(kept, 2.0 * answers[5] / (1.0 + abs(answers[5])), RENEWED);
  for (var i = 0; i < 4; i++) { result_set(block.x, block.y, KEPT + i, kept[i]); }
  result_set(block.x, block.y, SLOW_LEAN, slow_lean);
}
