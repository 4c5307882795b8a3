// Measures one 8x8 block, which comes with a rim of one sample. A row of the block is two vectors.
import { add, div, mul, mulAdd, splat, square, sub, total, transpose } from '../../engine/cpu/vector.simd';
import { dctScale, forwardDct } from '../fft/dct.simd';
import { exp2, log2 } from '../network/powers.simd';

/** Bytes per row of a block with its rim, and of one without. */
const RIMMED = 4 * 10;
const ROW = 4 * 8;
const BLOCK_BYTES = 8 * ROW;
const BANDS = 10;

/** What is found besides the powers. Laid out as meter.ts reads it. */
@unmanaged
class Findings {
  mean: f32;
  /** How many samples equal their right-hand neighbour, and the sum of the squared steps to it. */
  equal: f32;
  steps: f32;
  meanBefore: f32;
  residual: f32;
  detail: f32;
  /** The kurtosis of the block, and of what changed in it. Noise has 3, and specks and streaks have far more. */
  peaks: f32;
  changePeaks: f32;
  /** How much the change favours steep places. Noise has 1, and a picture that bends or sways has more. */
  changeOnSlopes: f32;
}

/** Keeps the ratios of a block with nothing in it near 1: about the variance of rounding. */
const LEAST_VARIANCE: f32 = 0.1;

/** The mean product of two kinds of square, over the product of their means. The arguments are sums over a block. */
function agreement(products: v128, first: v128, second: v128): f32 {
  const least: f32 = LEAST_VARIANCE * 64;
  return (total(products) * 64 + least * least) / (total(first) * total(second) + least * least);
}

const SLOPES_X = memory.data(BLOCK_BYTES, 16);
const SLOPES_Y = memory.data(BLOCK_BYTES, 16);
const TURNED = memory.data(BLOCK_BYTES, 16);

/** The address of the vector that lies `offset` bytes into the block without its rim. */
function inside(rimmed: usize, offset: i32): usize {
  return rimmed + RIMMED + 4 + (offset / ROW) * RIMMED + (offset % ROW);
}

function meanOf(rimmed: usize): f32 {
  let sums = splat(0);
  for (let i = 0; i < BLOCK_BYTES; i += 16) sums = add(sums, v128.load(inside(rimmed, i)));
  return total(sums) / 64;
}

/** Transforms the columns, and writes them as rows. */
function transformAndTurn(block: usize): void {
  for (let half = 0; half < ROW; half += 16) forwardDct(block + half, ROW, TURNED + half, ROW);
  for (let i = 0; i < 4; i++)
    transpose(TURNED + (i >> 1) * 4 * ROW + (i & 1) * 16, ROW, block + (i & 1) * 4 * ROW + (i >> 1) * 16, ROW);
}

/** Replaces a block by its squared DCT coefficients. */
function toPowers(block: usize): void {
  for (let axis = 0; axis < 2; axis++) transformAndTurn(block);
  const left = f32x4(dctScale(0), dctScale(1), dctScale(2), dctScale(3));
  const right = f32x4(dctScale(4), dctScale(5), dctScale(6), dctScale(7));
  for (let y = 0; y < 8; y++, block += ROW) {
    const ofRow = splat(dctScale(y));
    v128.store(block, square(mul(v128.load(block), mul(left, ofRow))));
    v128.store(block, square(mul(v128.load(block, 16), mul(right, ofRow))), 16);
  }
}

export function measureBlock(now: usize, findings: Findings, powers: usize): void {
  findings.mean = meanOf(now);
  const mean = splat(findings.mean);
  let equal = splat(0);
  let steps = equal;
  let squares = equal;
  let fourths = equal;
  for (let i = 0; i < BLOCK_BYTES; i += 16) {
    const samples = v128.load(inside(now, i));
    const step = sub(v128.load(inside(now, i), 4), samples);
    equal = add(equal, v128.and(f32x4.eq(step, splat(0)), splat(1)));
    steps = mulAdd(step, step, steps);
    const own = sub(samples, mean);
    v128.store(powers + i, own);
    squares = mulAdd(own, own, squares);
    fourths = mulAdd(square(own), square(own), fourths);
  }
  findings.peaks = agreement(fourths, squares, squares);
  findings.equal = total(equal);
  findings.steps = total(steps);
  toPowers(powers);
}

function slope(at: usize, step: i32): v128 {
  return sub(v128.load(at + step), v128.load(at - step));
}

/**
 * After `measureBlock`. Takes out of the difference what a shift of under a pixel explains, by least squares on the
 * two blocks' slopes.
 */
export function compareBlocks(now: usize, before: usize, findings: Findings, powers: usize): void {
  findings.meanBefore = meanOf(before);
  const mean = splat(findings.mean);
  const meanBefore = splat(findings.meanBefore);
  let xx = splat(0);
  let yy = xx;
  let xy = xx;
  let xe = xx;
  let ye = xx;
  let detail = xx;
  for (let i = 0; i < BLOCK_BYTES; i += 16) {
    const own = sub(v128.load(inside(now, i)), mean);
    const other = sub(v128.load(inside(before, i)), meanBefore);
    const error = sub(own, other);
    const slopeX = add(slope(inside(now, i), 4), slope(inside(before, i), 4));
    const slopeY = add(slope(inside(now, i), RIMMED), slope(inside(before, i), RIMMED));
    v128.store(powers + i, error);
    v128.store(SLOPES_X + i, slopeX);
    v128.store(SLOPES_Y + i, slopeY);
    xx = mulAdd(slopeX, slopeX, xx);
    yy = mulAdd(slopeY, slopeY, yy);
    xy = mulAdd(slopeX, slopeY, xy);
    xe = mulAdd(slopeX, error, xe);
    ye = mulAdd(slopeY, error, ye);
    detail = mulAdd(own, own, mulAdd(other, other, detail));
  }
  findings.detail = total(detail) / 128;

  // The 1 keeps a flat block solvable, and the share a straight edge, in spite of rounding.
  const damping: f64 = 1 + 1e-6 * total(add(xx, yy));
  const a: f64 = total(xx) + damping;
  const b: f64 = total(xy);
  const c: f64 = total(yy) + damping;
  const shiftX = splat(f32((c * total(xe) - b * total(ye)) / (a * c - b * b)));
  const shiftY = splat(f32((a * total(ye) - b * total(xe)) / (a * c - b * b)));
  // Two frames' noise went in, and the fit took 2 of its 64 degrees of freedom.
  const scale = splat(sqrt<f32>(64.0 / 62 / 2));
  let squares = splat(0);
  let fourths = squares;
  let onSlopes = squares;
  for (let i = 0; i < BLOCK_BYTES; i += 16) {
    const slopeX = v128.load(SLOPES_X + i);
    const slopeY = v128.load(SLOPES_Y + i);
    const explained = mulAdd(shiftX, slopeX, mul(shiftY, slopeY));
    const rest = mul(sub(v128.load(powers + i), explained), scale);
    v128.store(powers + i, rest);
    squares = mulAdd(rest, rest, squares);
    fourths = mulAdd(square(rest), square(rest), fourths);
    onSlopes = mulAdd(square(rest), mulAdd(slopeX, slopeX, square(slopeY)), onSlopes);
  }
  findings.changePeaks = agreement(fourths, squares, squares);
  findings.changeOnSlopes = agreement(onSlopes, squares, add(xx, yy));
  findings.residual = total(squares) / 64;
  toPowers(powers);
  const step = findings.mean - findings.meanBefore;
  store<f32>(powers, (64 * step * step) / 2);
}

/** Writes the level of each band of a block's powers, in the order of bands.ts, and then each as a power. */
export function takeBandLevels(powers: usize, least: f32, levels: usize): void {
  for (let group = 0; group < 3; group++) {
    const rows = group < 2 ? 2 : 4;
    let left = splat(0);
    let right = left;
    for (let at = powers + 2 * group * ROW, end = at + rows * ROW; at < end; at += ROW) {
      left = add(left, at == powers ? f32x4.replace_lane(v128.load(at), 0, 0) : v128.load(at));
      right = add(right, v128.load(at, 16));
    }
    const low = f32x4.extract_lane(left, 0) + f32x4.extract_lane(left, 1);
    const middle = f32x4.extract_lane(left, 2) + f32x4.extract_lane(left, 3);
    const height = f32(rows);
    const counts = f32x4(group == 0 ? 3 : 2 * height, 2 * height, 4 * height, 1);
    const means = add(div(f32x4(low, middle, total(right), load<f32>(powers)), counts), splat(least));
    v128.store(levels + 12 * group, log2(means));
    v128.store(levels + 12 * group, means, 4 * BANDS);
  }
}

/** Replaces each of `count` values by two to the power of it plus `offset`. */
export function raiseTwo(values: usize, count: i32, offset: f32): void {
  for (let at = values; at < values + 4 * count; at += 16) v128.store(at, exp2(add(v128.load(at), splat(offset))));
}

/** Adds a block's powers to `sums`, each times the entry of `weights` for its band. The mean's has no use. */
export function addWeightedPowers(powers: usize, weights: usize, sums: usize): void {
  for (let y = 0; y < 8; y++, powers += ROW, sums += ROW) {
    const ofRow = v128.load(weights + 12 * min(y >> 1, 2));
    v128.store(sums, mulAdd(v128.load(powers), v128.shuffle<f32>(ofRow, ofRow, 0, 0, 1, 1), v128.load(sums)));
    v128.store(
      sums,
      mulAdd(v128.load(powers, 16), v128.shuffle<f32>(ofRow, ofRow, 2, 2, 2, 2), v128.load(sums, 16)),
      16,
    );
  }
}
