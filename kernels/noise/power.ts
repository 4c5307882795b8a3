/** The orthonormal DCT-II of 8 samples: the first half of each basis function, which the second half mirrors. */
const BASIS = Float64Array.from({ length: 32 }, (_, i) => {
  const [frequency, x] = [i >> 2, i & 3];
  return Math.cos((Math.PI * (2 * x + 1) * frequency) / 16) * (frequency ? 0.5 : Math.SQRT1_2 / 2);
});

const halfway = new Float32Array(64);

/** Transforms each row and writes it as a column, so that doing it twice transforms both ways. */
function transformRows(from: Float32Array, to: Float32Array): void {
  for (let row = 0; row < 8; row++) {
    const at = 8 * row;
    for (let parity = 0; parity < 2; parity++) {
      const sign = 1 - 2 * parity;
      const a = from[at] + sign * from[at + 7];
      const b = from[at + 1] + sign * from[at + 6];
      const c = from[at + 2] + sign * from[at + 5];
      const d = from[at + 3] + sign * from[at + 4];
      for (let k = parity; k < 8; k += 2) {
        to[8 * k + row] = a * BASIS[4 * k] + b * BASIS[4 * k + 1] + c * BASIS[4 * k + 2] + d * BASIS[4 * k + 3];
      }
    }
  }
}

/** Writes the squared DCT coefficients of an 8x8 block to `power`, and returns that. */
export function blockPower(block: Float32Array, power: Float32Array): Float32Array {
  transformRows(block, halfway);
  transformRows(halfway, power);
  for (let k = 0; k < 64; k++) power[k] *= power[k];
  return power;
}

/** Coefficients with the same sum of frequencies form a ring, numbered from 0 (the mean) to 14. */
export function ringOf(coefficient: number): number {
  return (coefficient >> 3) + (coefficient & 7);
}

/** The mean over the rings from `first` to `last`. */
export function ringMean(spectrum: Float32Array, first: number, last = first): number {
  let [sum, count] = [0, 0];
  for (let k = 0; k < 64; k++) {
    if (ringOf(k) < first || ringOf(k) > last) continue;
    sum += spectrum[k];
    count++;
  }
  return sum / count;
}
