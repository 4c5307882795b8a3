// Sums over many blocks' 64 powers. `list` has the address of each block's.
import { add, mul, mulAdd, splat, total } from '../../engine/cpu/vector.simd';

const POWERS_BYTES = 4 * 64;

/** Each block's energy: the sum of its powers times `weights`. */
export function findEnergies(list: usize, count: i32, weights: usize, energies: usize): void {
  for (let block = 0; block < count; block++) {
    const powers = load<usize>(list + 4 * block);
    let sums = splat(0);
    for (let i = 0; i < POWERS_BYTES; i += 16) sums = mulAdd(v128.load(powers + i), v128.load(weights + i), sums);
    store<f32>(energies + 4 * block, total(sums));
  }
}

/** Adds and counts each power without which its block's energy would be within `limit`. */
export function addQuietPowers(
  list: usize,
  count: i32,
  weights: usize,
  energies: usize,
  limit: f32,
  sums: usize,
  counts: usize,
): void {
  for (let block = 0; block < count; block++) {
    const powers = load<usize>(list + 4 * block);
    const excess = splat(load<f32>(energies + 4 * block) - limit);
    for (let i = 0; i < POWERS_BYTES; i += 16) {
      const power = v128.load(powers + i);
      const quiet = f32x4.ge(mul(power, v128.load(weights + i)), excess);
      v128.store(sums + i, add(v128.load(sums + i), v128.and(quiet, power)));
      v128.store(counts + i, add(v128.load(counts + i), v128.and(quiet, splat(1))));
    }
  }
}
