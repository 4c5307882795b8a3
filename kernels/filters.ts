import { bilateral } from './bilateral/filter.js';
import { denoise } from './denoise/filter.js';
import { UsageError } from './errors.js';
import type { Filter } from './filter.js';
import { nlmeans } from './nlmeans/filter.js';
import { temporal } from './temporal/filter.js';

/** In the order in which `hushframe filters` lists them. */
// prettier-ignore
export const FILTERS = [
  denoise,
  temporal,
  nlmeans,
  bilateral,
] as readonly unknown[] as readonly Filter[];

export function findFilter(name: string): Filter {
  const filter = FILTERS.find((candidate) => candidate.name === name);
  if (filter) return filter;
  throw new UsageError(`there is no filter "${name}"; the filters are ${FILTERS.map((f) => f.name).join(', ')}`);
}
