// Noise and measures for clips of 8-bit 4:2:0 frames: { width, height, frames }, each frame its three planes in a row.

const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

/** The same Gaussian numbers every time: Park and Miller's generator, through the Box-Muller transform. */
function seededGaussian() {
  let state = 1;
  const uniform = () => (state = (state * 48271) % 2147483647) / 2147483647;
  return () => Math.sqrt(-2 * Math.log(uniform())) * Math.sin(2 * Math.PI * uniform());
}

/** `sigma` follows the clean luma, times `chroma` in those planes. Each sample takes `spread` of its neighbours' noise. */
export function addNoise({ width, height, frames }, { sigma, chroma, spread }) {
  const next = seededGaussian();
  const planes = [0, 1, 1.25].map((start, i) => ({
    start: start * width * height,
    step: i ? 2 : 1,
    level: i ? chroma : 1,
  }));
  return frames.map((frame) => {
    const noisy = new Uint8ClampedArray(frame.length);
    for (const { start, step, level } of planes) {
      const [columns, rows] = [width / step, height / step];
      let noise = Float32Array.from({ length: columns * rows }, next);
      for (const distance of [1, columns]) {
        noise = noise.map((own, i, all) => own + spread * ((all[i - distance] ?? 0) + (all[i + distance] ?? 0)));
      }
      noise.forEach((value, i) => {
        const luma = frame[step * (Math.floor(i / columns) * width + (i % columns))];
        noisy[start + i] = frame[start + i] + (value * level * sigma(luma)) / (1 + 2 * spread ** 2);
      });
    }
    return new Uint8Array(noisy.buffer);
  });
}

/** In dB, over all samples of a frame, averaged over the frames. */
export function psnr(clean, { frames }) {
  const squares = (frame, t) => frame.reduce((sum, sample, i) => sum + (sample - clean.frames[t][i]) ** 2, 0);
  return mean(frames.map((frame, t) => 10 * Math.log10((255 ** 2 * frame.length) / squares(frame, t))));
}

/** Of luma, in 8x8 windows 4 apart (Wang et al. 2004). */
export function ssim({ width, height, frames: originals }, { frames }) {
  const [c1, c2] = [(0.01 * 255) ** 2, (0.03 * 255) ** 2];
  function inWindow(a, b, corner) {
    let [meanA, meanB, squares, products] = [0, 0, 0, 0];
    for (let k = 0; k < 64; k++) {
      const i = corner + (k >> 3) * width + (k & 7);
      meanA += a[i] / 64;
      meanB += b[i] / 64;
      squares += (a[i] * a[i] + b[i] * b[i]) / 64;
      products += (a[i] * b[i]) / 64;
    }
    const [both, each] = [2 * meanA * meanB, meanA * meanA + meanB * meanB];
    return ((both + c1) * (2 * products - both + c2)) / ((each + c1) * (squares - each + c2));
  }
  const corners = [];
  for (let y = 0; y + 8 <= height; y += 4) for (let x = 0; x + 8 <= width; x += 4) corners.push(y * width + x);
  return mean(frames.map((frame, t) => mean(corners.map((corner) => inWindow(originals[t], frame, corner)))));
}

/** How much luma's error changes from one frame to the next, as a root mean square, where the clean clip holds still. */
export function flicker({ width, height, frames: originals }, { frames }) {
  const STILL = 2;
  let [sum, count] = [0, 0];
  for (let t = 1; t < frames.length; t++) {
    for (let i = 0; i < width * height; i++) {
      const change = originals[t][i] - originals[t - 1][i];
      if (Math.abs(change) > STILL) continue;
      sum += (frames[t][i] - frames[t - 1][i] - change) ** 2;
      count++;
    }
  }
  return Math.sqrt(sum / count);
}
