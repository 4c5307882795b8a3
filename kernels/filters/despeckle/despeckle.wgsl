// One invocation per sample. kernel.ts gives the four tests.

const SIZE = 2 * radius + 1;
// Forgetful selection (Perrot et al.) holds this many samples at once.
const HELD = radius + 2;
const FAR = 1e9;

fn middle(a: f32, b: f32, c: f32) -> f32 {
  return max(min(a, b), min(max(a, b), c));
}

fn beyond(value: f32, low: f32, high: f32) -> f32 {
  return max(value - high, low - value);
}

// Walks round a square ring, for `index` from 0 up to 8 * `distance`.
fn ring_offset(index: i32, distance: i32) -> vec2i {
  let along = vec2i((index >> 2) - distance, -distance);
  let turned = select(along, vec2i(-along.y, along.x), (index & 1) == 1);
  return select(turned, -turned, (index & 2) == 2);
}

// Neither the least nor the greatest of those held can be the median, so they make room for the next sample.
fn median_of(samples: array<f32, SIZE>) -> f32 {
  var held = samples;
  for (var first = 0; first < radius; first++) {
    var least = held[2 * first];
    var greatest = held[2 * first + 1];
    for (var i = 2 * first + 2; i < HELD + first; i++) {
      let sample = held[i];
      held[i] = middle(least, greatest, sample);
      let lower = min(least, greatest);
      greatest = max(max(least, greatest), sample);
      least = min(lower, sample);
    }
  }
  return held[SIZE - 1];
}

fn separable_median(p: vec3i) -> f32 {
  var rows: array<f32, SIZE>;
  for (var y = 0; y < SIZE; y++) {
    var row: array<f32, SIZE>;
    for (var x = 0; x < SIZE; x++) { row[x] = source_at(p.x + x - radius, p.y + y - radius, p.z); }
    rows[y] = median_of(row);
  }
  return median_of(rows);
}

// The mean difference from the other two frames on a ring whose samples are `step` apart.
fn mismatch_around(p: vec3i, distance: i32, step: i32) -> f32 {
  var sum = 0.0;
  for (var i = 0; i < 8 * distance; i++) {
    let q = p.xy + step * ring_offset(i, distance);
    let here = source_at(q.x, q.y, p.z);
    sum += abs(here - before_at(q.x, q.y, p.z)) + abs(here - after_at(q.x, q.y, p.z));
  }
  return sum / f32(16 * distance);
}

fn is_dust(p: vec3i, value: f32) -> bool {
  var low = FAR;
  var high = -FAR;
  for (var i = 0; i < 9; i++) {
    let q = p.xy + vec2i(i % 3, i / 3) - 1;
    let others = vec2f(before_at(q.x, q.y, p.z), after_at(q.x, q.y, p.z));
    low = min(low, min(others.x, others.y));
    high = max(high, max(others.x, others.y));
  }
  let excess = beyond(value, low, high);
  return excess > params.threshold
    && excess > params.threshold + params.dustMismatches * mismatch_around(p, 2, params.dustStep);
}

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let p = vec3i(id);
  var value = source_at(p.x, p.y, p.z);
  // The most extreme of the ring, then the next.
  var lows = vec2f(FAR);
  var highs = vec2f(-FAR);
  for (var i = 0; i < 8 * radius; i++) {
    let q = p.xy + ring_offset(i, radius);
    let sample = source_at(q.x, q.y, p.z);
    lows = vec2f(min(lows.x, sample), min(lows.y, max(lows.x, sample)));
    highs = vec2f(max(highs.x, sample), max(highs.y, min(highs.x, sample)));
  }
  let spread = highs.y - lows.y;
  let others = select(vec2f(lows.y), vec2f(before_at(p.x, p.y, p.z), after_at(p.x, p.y, p.z)), params.neighbours > 0);
  let low = min(others.x, others.y);
  let high = max(others.x, others.y);

  let hot = beyond(value, lows.x, highs.x) > params.threshold + params.hotSpreads * spread;
  let sparkle = beyond(value, min(lows.y, low), max(highs.y, high)) > params.threshold + params.sparkleSpreads * spread;
  let disowned = params.neighbours == 2 && beyond(value, low, high) > params.threshold;
  let blink = disowned
    && beyond(value, low, high) > params.threshold + params.blinkMismatches * mismatch_around(p, 1, radius);
  let certain = hot || sparkle || (disowned && is_dust(p, value));
  if (certain || blink) {
    let median = separable_median(p);
    if (certain || abs(value - median) > params.threshold) { value = select(median, clamp(median, low, high), disowned); }
  }
  result_set(p.x, p.y, p.z, value);
}
