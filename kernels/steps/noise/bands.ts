/** The frequencies of an 8x8 DCT fall in three groups along each axis. The mean is a tenth band of its own. */
const GROUP_OF_FREQUENCY = [0, 0, 1, 1, 2, 2, 2, 2];
export const MEAN_BAND = 9;
export const BANDS = 10;

/** The band of each coefficient, row by row. */
export const BAND_OF = Uint8Array.from({ length: 64 }, (_, k) =>
  k === 0 ? MEAN_BAND : 3 * GROUP_OF_FREQUENCY[k >> 3] + GROUP_OF_FREQUENCY[k & 7],
);

/** How many coefficients each band has. */
export const BAND_SIZES = Array.from({ length: BANDS }, (_, band) => BAND_OF.filter((of) => of === band).length);

/** Levels are base-2 logarithms of a power plus this, so that rounding to 8 bits hardly shows in them. */
export const LEAST_POWER = 0.1;
