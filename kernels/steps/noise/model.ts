/** What is known of one plane's noise. Variances are in 8-bit units, squared. */
export interface PlaneNoise {
  /** The standard deviation, averaged over the picture as a variance. */
  readonly sigma: number;
  /** The variance under luma 0, 32, ... 256. */
  readonly curve: Float32Array;
  /** What the curve is multiplied by, on a square grid from one corner of the picture to the other, row by row. */
  readonly places: Float32Array;
  /** The variance of each 8x8 DCT coefficient, row by row, relative to their mean. All 1 for white noise. */
  readonly spectrum: Float32Array;
  /** The share of the variance that does not change between frames, usually because a codec froze it. */
  readonly frozen: number;
}

export const CURVE_POINTS = 9;
export const CURVE_STEP = 32;
export const PLACE_POINTS = 5;

export function whiteNoise(sigma: number): PlaneNoise {
  return {
    sigma,
    curve: new Float32Array(CURVE_POINTS).fill(sigma ** 2),
    places: new Float32Array(PLACE_POINTS ** 2).fill(1),
    spectrum: new Float32Array(64).fill(1),
    frozen: 0,
  };
}

/** The power that a mean of three samples passes at each DCT frequency. Frequency 0 has no negative twin. */
const MEAN_OF_THREE = Array.from(
  { length: 8 },
  (_, k) => ((1 + 2 * Math.cos((Math.PI * k) / 8)) / 3) ** 2 * (k ? 1 : 0.5),
);

/** How much more of this noise than of white noise survives a 3x3 mean: 1 for white, 3 or so for a camera's. */
export function coarseness({ spectrum }: Pick<PlaneNoise, 'spectrum'>): number {
  let [passed, white] = [0, 0];
  spectrum.forEach((power, k) => {
    const response = MEAN_OF_THREE[k >> 3] * MEAN_OF_THREE[k & 7];
    passed += power * response;
    white += response;
  });
  return passed / white;
}
