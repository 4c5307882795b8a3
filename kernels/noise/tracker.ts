import { depthScale, planeSizes, type Picture } from '../picture.js';

/** Measures each plane's noise from the median of its finest diagonal detail. */
export class NoiseTracker {
  sigmas?: readonly number[];

  observe(picture: Picture, sigma?: number): { planes: { sigma: number }[] } {
    this.sigmas = planeSizes(picture.format).map(({ width, height }, plane) => {
      const samples = picture.planes[plane];
      const details: number[] = [0];
      const step = 2 * Math.ceil(Math.sqrt(width * height) / 100);
      for (let y = 0; y + 1 < height; y += step) {
        for (let i = y * width; i + 1 < (y + 1) * width; i += step) {
          details.push(Math.abs(samples[i] - samples[i + 1] - samples[i + width] + samples[i + width + 1]) / 2);
        }
      }
      return sigma ?? Float32Array.from(details).sort()[details.length >> 1] / 0.6745 / depthScale(picture.format);
    });
    return { planes: this.sigmas.map((level) => ({ sigma: level })) };
  }
}
