import { type Ratio, ratioValue } from './ratio.js';

export const NTSC_FILM: Ratio = { num: 24000, den: 1001 };
export const NTSC_VIDEO: Ratio = { num: 30000, den: 1001 };
/** In seconds. */
export const NTSC_FIELD = 1001 / 60000;
/** Film frames and video frames both last a whole number of these. */
export const HALF_FIELD: Ratio = { num: 1001, den: 120000 };
/** In seconds: the coarsest clocks count milliseconds or 600ths, and their rounding survives in finer ones. */
export const MOST_ROUNDING = 0.0017;

/** The rates that cameras and broadcasts use. */
export const USUAL_RATES: readonly Ratio[] = [
  ...[24, 30, 48, 60, 120].map((rate) => ({ num: 1000 * rate, den: 1001 })),
  ...[10, 12, 15, 16, 18, 20, 24, 25, 30, 48, 50, 60, 90, 100, 120, 240].map((num) => ({ num, den: 1 })),
];

/** Whether two rates differ by less than this share. The default takes 30 and 29.97 to be alike. */
export function isNear(a: Ratio, b: Ratio, share = 0.01): boolean {
  return Math.abs(ratioValue(a) / ratioValue(b) - 1) < share;
}
