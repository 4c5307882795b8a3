import type { AVPixelFormat } from 'node-av/constants';
import { avcodecFindBestPixFmtOfList, avGetPixFmtFromName, avGetPixFmtName } from 'node-av/lib';
import type { PictureFormat, Subsampling } from '../../kernels/picture/picture.js';

export interface Layout extends Pick<PictureFormat, 'model' | 'subsampling' | 'depth'> {
  readonly hasAlpha: boolean;
}

export function pixelFormatName({ model, subsampling, depth, hasAlpha }: Layout): string {
  const alpha = hasAlpha ? 'a' : '';
  const stem = { grey: 'gray', rgb: `gbr${alpha}p`, yuv: `yuv${alpha}${subsampling.replaceAll(':', '')}p` }[model];
  return depth > 8 ? `${stem}${depth}le` : stem;
}

function* everyLayout(): Generator<Layout> {
  const subsamplings: Subsampling[] = ['4:2:0', '4:2:2', '4:4:4', '4:4:0', '4:1:1', '4:1:0'];
  for (const depth of [8, 9, 10, 12, 14, 16]) {
    yield { model: 'grey', subsampling: '4:4:4', depth, hasAlpha: false };
    for (const hasAlpha of [false, true]) {
      yield { model: 'rgb', subsampling: '4:4:4', depth, hasAlpha };
      for (const subsampling of subsamplings) yield { model: 'yuv', subsampling, depth, hasAlpha };
    }
  }
}

/** FFmpeg's planar formats, whose memory is laid out as a picture's is. */
const PLANAR = new Map(
  [...everyLayout()]
    .map((layout) => [pixelFormatName(layout), layout] as const)
    .filter(([name]) => avGetPixFmtFromName(name) >= 0),
);

export function nameOfPixelFormat(format: number): string {
  return avGetPixFmtName(format as AVPixelFormat) ?? 'none';
}

/** The `yuvj` formats are the `yuv` ones at full range. */
export function planarLayout(name: string): Layout | undefined {
  return PLANAR.get(name.replace('yuvj', 'yuv'));
}

/** The candidate that loses least. */
export function closestPixelFormat(name: string, candidates: readonly string[]): string {
  if (candidates.includes(name)) return name;
  return nameOfPixelFormat(avcodecFindBestPixFmtOfList(candidates.map(avGetPixFmtFromName), avGetPixFmtFromName(name)));
}

/** The planar format that holds a packed, paletted or big-endian one. */
export function planarTwin(name: string): string {
  if (planarLayout(name)) return name;
  const isRgb = /rgb|bgr|gbr|pal8|bayer|xyz|^ya/.test(name);
  const candidates = [...PLANAR].filter(([, { model }]) => (model === 'rgb') === isRgb);
  return closestPixelFormat(
    name,
    candidates.map(([candidate]) => candidate),
  );
}
