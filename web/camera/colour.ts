// Browsers give a camera's frames as RGB, while its noise lives in YUV 4:2:0. These convert by full-range BT.601.
import { createPicture, type Picture } from '../../kernels/picture/picture.js';

/** The image's sides must be even. */
export function toPicture({ data, width, height }: ImageData): Picture {
  const picture = createPicture({ width, height, depth: 8, model: 'yuv', subsampling: '4:2:0', range: 'full' });
  const [luma, blue, red] = picture.planes;
  for (let i = 0; i < luma.length; i++) {
    luma[i] = (77 * data[4 * i] + 150 * data[4 * i + 1] + 29 * data[4 * i + 2] + 128) >> 8;
  }
  const sumOfFour = (i: number): number => data[i] + data[i + 4] + data[i + 4 * width] + data[i + 4 * width + 4];
  for (let y = 0, out = 0; y < height; y += 2) {
    for (let x = 0; x < width; x += 2, out++) {
      const i = 4 * (y * width + x);
      const r = sumOfFour(i);
      const g = sumOfFour(i + 1);
      const b = sumOfFour(i + 2);
      blue[out] = 128 + ((128 * b - 43 * r - 85 * g + 511) >> 10);
      red[out] = 128 + ((128 * r - 107 * g - 21 * b + 511) >> 10);
    }
  }
  return picture;
}

/** Overwrites `image`, which must be of the picture's size and opaque. */
export function paintPicture(
  { format: { width, height }, planes: [luma, blue, red] }: Picture,
  image: ImageData,
): void {
  const { data } = image;
  for (let y = 0, i = 0; y < height; y++) {
    const chromaRow = (y >> 1) * (width >> 1);
    for (let x = 0; x < width; x++, i++) {
      const u = blue[chromaRow + (x >> 1)] - 128;
      const v = red[chromaRow + (x >> 1)] - 128;
      data[4 * i] = luma[i] + ((359 * v + 128) >> 8);
      data[4 * i + 1] = luma[i] + ((128 - 88 * u - 183 * v) >> 8);
      data[4 * i + 2] = luma[i] + ((454 * u + 128) >> 8);
    }
  }
}
