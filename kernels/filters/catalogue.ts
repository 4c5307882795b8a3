import { denoise } from '../denoise/filter.js';
import type { Filter } from '../engine/filter.js';
import { UsageError } from '../options/errors.js';
import { bilateral } from './bilateral/filter.js';
import { box } from './box/filter.js';
import { convolve } from './convolve/filter.js';
import { crop } from './crop/filter.js';
import { despeckle } from './despeckle/filter.js';
import { gaussian } from './gaussian/filter.js';
import { iir } from './iir/filter.js';
import { iir2d } from './iir2d/filter.js';
import { isoline } from './isoline/filter.js';
import { median } from './median/filter.js';
import { nlmeans } from './nlmeans/filter.js';
import { notch } from './notch/filter.js';
import { resize } from './resize/filter.js';
import { temporal } from './temporal/filter.js';
import { unsharp } from './unsharp/filter.js';

/** In the order in which `hushframe filters` lists them. */
// prettier-ignore
export const FILTERS = [
  denoise,
  temporal,
  nlmeans,
  despeckle,
  median,
  isoline,
  bilateral,
  gaussian,
  box,
  unsharp,
  iir,
  resize,
  crop,
  iir2d,
  convolve,
  notch,
] as readonly unknown[] as readonly Filter[];

export function findFilter(name: string): Filter {
  const filter = FILTERS.find((candidate) => candidate.name === name);
  if (filter) return filter;
  throw new UsageError(`there is no filter "${name}"; the filters are ${FILTERS.map((f) => f.name).join(', ')}`);
}
