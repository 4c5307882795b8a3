import { Dictionary } from 'node-av/lib';
import type { Tags } from '../frames/source.js';

export type AvOptions = Readonly<Record<string, string | number>>;

/** Lends `entries` as a native dictionary to a call that copies it before returning. */
export function withDictionary<T>(entries: AvOptions, use: (dictionary: Dictionary) => T): T {
  const dictionary = Dictionary.fromObject(entries);
  try {
    return use(dictionary);
  } finally {
    dictionary.free();
  }
}

export function tagsOf(owner: { metadata: Dictionary | null }): Tags {
  return owner.metadata?.getAll() ?? {};
}

export function setTags(owner: { metadata: Dictionary | null }, tags: Tags): void {
  if (Object.keys(tags).length > 0) withDictionary(tags, (dictionary) => (owner.metadata = dictionary));
}

/** Containers differ in the case of their keys. */
export function findTag(tags: Tags, key: string): string | undefined {
  return Object.entries(tags).find(([name]) => name.toLowerCase() === key.toLowerCase())?.[1];
}

/** Tags that describe the old container or encoding, and would be untrue of the new one. */
const TECHNICAL =
  /^(encoder|software|major_brand|minor_version|compatible_brands|vendor_id|alpha_mode|variant_bitrate|(duration|bps|number_of_\w+|_statistics_\w+)(-\w+)?)$/i;

export function lastingTags(tags: Tags): Tags {
  return Object.fromEntries(Object.entries(tags).filter(([key]) => !TECHNICAL.test(key)));
}
