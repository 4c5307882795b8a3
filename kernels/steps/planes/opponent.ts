/** Noise that is independent in G, B and R is this much weaker in each opponent plane. */
export const OPPONENT_NOISE_GAIN = 1 / Math.sqrt(3);

/** From G, B, R to their mean and two colour differences, row by row. The rows are orthogonal and equally long. */
export const TO_OPPONENT = Float32Array.of(
  ...[1, 1, 1].map((weight) => weight / 3),
  ...[0, -1, 1].map((weight) => weight / Math.sqrt(6)),
  ...[2, -1, -1].map((weight) => weight / Math.sqrt(18)),
);

export const FROM_OPPONENT = TO_OPPONENT.map((_, i) => 3 * TO_OPPONENT[3 * (i % 3) + Math.floor(i / 3)]);
