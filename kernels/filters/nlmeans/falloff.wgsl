// How weight falls with the distance between two patches.

// The exponent from which the exponential weight is zero.
const EXPONENT_CUTOFF = 12.0;

// One difference at the ceiling already makes a patch's weight zero. Cutting to it keeps running sums precise.
fn scaled_square(square: f32) -> f32 {
  return min(square * params.scale, select(1.0, EXPONENT_CUTOFF + params.floor + 1.0, exponential == 1));
}

fn weigh(distance: f32) -> f32 {
  if (exponential == 1) {
    let exponent = max(distance - params.floor, 0.0);
    return select(0.0, exp(-exponent), exponent < EXPONENT_CUTOFF);
  }
  let root = 1.0 - min(distance * distance, 1.0);
  return root * root;
}
