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
