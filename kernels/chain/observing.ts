import type { Observer } from '../engine/filter.js';
import { findFilter } from '../filters/catalogue.js';
import type { OptionValues } from '../options/options.js';
import type { Picture } from '../picture/picture.js';
import type { Chain } from './chain.js';

/** Returns a function that shows each picture of a run to the observer of the chain's first filter, if that has one. */
export function observeFirstFilter(): (chain: Chain, picture: Picture) => unknown {
  let observer: Observer<OptionValues> | undefined;
  return ([{ filter, options }], picture) =>
    (observer ??= findFilter(filter).createObserver?.(options))?.observe(picture, options);
}
