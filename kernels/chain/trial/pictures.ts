import { createPicture, planeSizes, type Picture, type PictureFormat, type Size } from '../../picture/picture.js';

const PICTURES = 4;

/** Uniform in 0..1, and the same on every machine. */
export function createRandom(): () => number {
  let state = 1;
  return () => (state = (state * 48271) % 0x7fffffff) / 0x7fffffff;
}

/** Waves that pan by fractions of a pixel, under noise of about sigma 8. */
export function drawPictures({ width, height }: Size): Picture[] {
  const format: PictureFormat = { width, height, depth: 8, model: 'yuv', subsampling: '4:2:0', range: 'limited' };
  const random = createRandom();
  return Array.from({ length: PICTURES }, (_, time) => {
    const picture = createPicture(format);
    planeSizes(format).forEach((size, plane) => {
      const zoom = width / size.width;
      const wave = (at: number): number => 4 * Math.sin(at / 90) + 2 * Math.sin(at / 11) + Math.sin(at / 2.3);
      const columns = Float32Array.from({ length: size.width }, (_, x) => wave(zoom * x + 1.7 * time));
      for (let y = 0; y < size.height; y++) {
        const row = wave(zoom * y - 0.6 * time);
        for (let x = 0; x < size.width; x++) {
          picture.planes[plane][y * size.width + x] = 128 + 2 * row * columns[x] + 20 * (random() - random());
        }
      }
    });
    return picture;
  });
}
