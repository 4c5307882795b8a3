import { symmetricPair, type Scan } from '../../steps/recursive/scan.js';

/** The reciprocals of the poles of the third-order Gaussian of van Vliet, Young and Verbeek (1998), at sigma 2. */
const COMPLEX_ROOT = { radius: Math.hypot(1.4165, 1.00829), angle: Math.atan2(1.00829, 1.4165) };
const REAL_ROOT = 1.86543;

/** Widening a filter by `scale` takes that root of its poles. */
function feedbackAt(scale: number): number[] {
  const [radius, real] = [COMPLEX_ROOT.radius ** (-1 / scale), REAL_ROOT ** (-1 / scale)];
  const twiceRe = 2 * radius * Math.cos(COMPLEX_ROOT.angle / scale);
  return [twiceRe + real, -(radius ** 2 + twiceRe * real), radius ** 2 * real];
}

/** Of the response to an impulse, after a forward and a backward scan. */
function variance(feedback: readonly number[]): number {
  const moment = (power: number): number => feedback.reduce((sum, weight, k) => sum + weight * (k + 1) ** power, 0);
  const gain = 1 - moment(0);
  return 2 * (moment(2) / gain + (moment(1) / gain) ** 2);
}

/** Scans along both axes whose response to an impulse is near a Gaussian, and has exactly its variance. */
export function gaussianScans(sigma: number): Scan[] {
  // Below this scale the complex poles have turned so far that the variance no longer grows with it.
  let [low, high] = [0.3, sigma + 1];
  while (high - low > 1e-9) {
    const middle = (low + high) / 2;
    if (variance(feedbackAt(middle)) < sigma ** 2) low = middle;
    else high = middle;
  }
  return [...symmetricPair('x', feedbackAt(low)), ...symmetricPair('y', feedbackAt(low))];
}
