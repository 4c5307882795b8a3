// Some browsers give frames only as RGB, while a video's noise lives in YUV 4:2:0.
import { createPicture, type Picture } from '../../kernels/picture/picture.js';

/** What `fromRgb` gives. */
export const BT709: VideoColorSpaceInit = { primaries: 'bt709', transfer: 'bt709', matrix: 'bt709', fullRange: false };
export const BT601: VideoColorSpaceInit = { ...BT709, matrix: 'smpte170m' };

/** The image's sides must be even. The coefficients are in units of 2^-16. */
export function fromRgb({ data, width, height }: ImageData): Picture {
  const picture = createPicture({ width, height, depth: 8, model: 'yuv', subsampling: '4:2:0', range: 'limited' });
  const [luma, blue, red] = picture.planes;
  for (let i = 0; i < luma.length; i++) {
    luma[i] = 16 + ((11966 * data[4 * i] + 40254 * data[4 * i + 1] + 4064 * data[4 * i + 2] + (1 << 15)) >> 16);
  }
  const sumOfFour = (i: number): number => data[i] + data[i + 4] + data[i + 4 * width] + data[i + 4 * width + 4];
  for (let y = 0, out = 0; y < height; y += 2) {
    for (let x = 0; x < width; x += 2, out++) {
      const i = 4 * (y * width + x);
      const r = sumOfFour(i);
      const g = sumOfFour(i + 1);
      const b = sumOfFour(i + 2);
      blue[out] = 128 + ((28784 * b - 6596 * r - 22188 * g + (1 << 17)) >> 18);
      red[out] = 128 + ((28784 * r - 26145 * g - 2639 * b + (1 << 17)) >> 18);
    }
  }
  return picture;
}
