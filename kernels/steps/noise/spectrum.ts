import { ringMean, ringOf } from './rings.js';

/** Noise spectra level off towards zero frequency: each low ring may rise by this power of the middle rings' slope. */
const LOW_RING_SLOPES = [0.36, 0.6, 0.6];
/** How much is kept of a coefficient's departure from a separable spectrum. Most of it is chance. */
const KEPT_DEPARTURE = 0.4;

/** Takes the picture's share and some of the chance out of a measured spectrum. */
export function tidySpectrum(measured: Float32Array): Float32Array {
  return nearlySeparable(limitLowRings(measured));
}

function nearlySeparable(spectrum: Float32Array): Float32Array {
  const logs = spectrum.map(Math.log);
  const [rows, columns] = [new Float32Array(8), new Float32Array(8)];
  logs.forEach((value, k) => {
    rows[k >> 3] += value / 8;
    columns[k & 7] += value / 8;
  });
  const overall = ringMean(logs, 0, 14);
  return logs.map((value, k) => {
    const separable = rows[k >> 3] + columns[k & 7] - overall;
    return Math.exp(separable + KEPT_DEPARTURE * (value - separable));
  });
}

/** Even flat blocks hold shading at the lowest frequencies, and the mean cannot be measured at all. */
function limitLowRings(spectrum: Float32Array): Float32Array {
  const slope = Math.max(Math.cbrt(ringMean(spectrum, 3, 4) / ringMean(spectrum, 6, 7)), 1);
  for (let ring = LOW_RING_SLOPES.length - 1; ring >= 0; ring--) {
    const factor = (ringMean(spectrum, ring + 1) * slope ** LOW_RING_SLOPES[ring]) / ringMean(spectrum, ring);
    if (ring > 0 && factor > 1) continue;
    spectrum.forEach((power, k) => (spectrum[k] = ringOf(k) === ring ? power * factor : power));
  }
  return spectrum;
}
