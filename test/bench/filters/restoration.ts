import type { Picture } from '../../../kernels/picture/picture.js';
import { gaussian, paint } from '../../support/pictures.js';
import { each, type Comparison } from './timing.js';

function inDisc({ format }: Picture): Picture {
  const { width, height } = format;
  const noise = gaussian(1);
  const isLive = (x: number, y: number) => Math.hypot(x - width / 2, y - height / 2) < 0.45 * height;
  return paint(format, (x, y, plane) => (plane > 0 || isLive(x, y) ? 128 : 24) + 5 * noise());
}

export const RESTORATION_FILTERS: Comparison[] = [
  each('median: exact', ...[3, 7, 9, 11, 61].map((size) => `median=size=${size}`)),
  each('median: separable', 'median=size=3', ...[3, 21, 61].map((size) => `median=size=${size}:separable=1`)),
  each('specks and lines', 'median=size=3', 'despeckle=motion=none', 'despeckle', 'isoline'),
  { ...each('region', 'denoise=preset=fast', 'denoise=preset=fast:region=auto'), prepare: inDisc },
  each(
    'nlmeans',
    ...['', ':noise=rician', ':variance=local', ':span=3', ':weight=shapiro'].map((more) => `nlmeans=patch=5${more}`),
  ),
];
