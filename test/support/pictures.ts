import {
  createPicture,
  depthScale,
  planeSizes,
  type Picture,
  type PictureFormat,
} from '../../kernels/picture/picture.js';

/** 8-bit 4:2:0 unless told otherwise. */
export function formatOf(width: number, height: number, rest: Partial<PictureFormat> = {}): PictureFormat {
  const subsampling = (rest.model ?? 'yuv') === 'yuv' ? '4:2:0' : '4:4:4';
  return { width, height, depth: 8, model: 'yuv', subsampling, range: 'limited', ...rest };
}

export function describeFormat({ width, height, depth, model, subsampling }: PictureFormat): string {
  return `${width}x${height} ${model} ${subsampling} ${depth}-bit`;
}

/** Every depth and layout, at sizes from one pixel to more than one tile, none of which fits a tile. */
export const AWKWARD_FORMATS = [
  formatOf(1, 1),
  formatOf(2, 3, { depth: 16, subsampling: '4:4:4' }),
  formatOf(1, 19, { depth: 10, model: 'grey' }),
  formatOf(23, 1, { subsampling: '4:2:2' }),
  formatOf(37, 21, { depth: 10, subsampling: '4:2:2' }),
  formatOf(19, 70, { depth: 16, model: 'grey' }),
  formatOf(141, 13),
];

/** Seeded uniform numbers in (0, 1): Marsaglia's xorshift. */
export function uniform(seed: number): () => number {
  let state = Math.imul(seed + 1, 2654435761) || 1;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return ((Math.imul(state, 1597334677) >>> 0) + 0.5) / 2 ** 32;
  };
}

export function gaussian(seed: number): () => number {
  const next = uniform(seed);
  return () => Math.sqrt(-2 * Math.log(next())) * Math.cos(2 * Math.PI * next());
}

/** A picture from values in 8-bit units, rounded and clipped. Coordinates are the plane's own. */
export function paint(format: PictureFormat, value: (x: number, y: number, plane: number) => number): Picture {
  const picture = createPicture(format);
  planeSizes(format).forEach(({ width }, plane) => {
    const samples = picture.planes[plane];
    for (let i = 0; i < samples.length; i++) {
      const sample = Math.round(value(i % width, Math.floor(i / width), plane) * depthScale(format));
      samples[i] = Math.min(Math.max(sample, 0), 2 ** format.depth - 1);
    }
  });
  return picture;
}

/** Waves and hard edges that reach both ends of the range, moving with `time`, under white noise. */
export function testPicture(format: PictureFormat, time = 0, sigma = 8): Picture {
  const noise = gaussian(time + 1);
  return paint(format, (x, y, plane) => {
    const block = (Math.floor((x + time) / 11) + Math.floor(y / 9) + plane) % 5;
    const level = block === 0 ? 0 : block === 3 ? 256 : 128 + 40 * Math.sin((x + time) / 5 + y / 7 + plane);
    return level + sigma * noise();
  });
}

/** The largest difference between two pictures, in sample values. */
export function largestDifference(a: Picture, b: Picture): number {
  let largest = 0;
  a.planes.forEach((plane, p) => {
    if (b.planes[p].length !== plane.length) throw new Error(`plane ${p} differs in size`);
    plane.forEach((sample, i) => (largest = Math.max(largest, Math.abs(sample - b.planes[p][i]))));
  });
  return largest;
}

/** Over all samples of all planes, in dB. */
export function psnr(a: Picture, b: Picture): number {
  let [sum, count] = [0, 0];
  a.planes.forEach((plane, p) => {
    for (let i = 0; i < plane.length; i++) sum += (plane[i] - b.planes[p][i]) ** 2;
    count += plane.length;
  });
  return Math.min(10 * Math.log10(((255 * depthScale(a.format)) ** 2 * count) / sum), 99);
}
