import { UsageError } from './errors.js';

/** A filter's options as they stand in a chain: the values with no name, which come first, and the others. */
export interface Written {
  readonly unnamed: readonly string[];
  readonly named: Readonly<Record<string, string>>;
}

/** Gives the unnamed values the names in `order`, and replaces each name that is among the `aliases`. */
export function nameValues(
  filter: string,
  { unnamed, named }: Written,
  order: readonly string[],
  aliases: Readonly<Record<string, string>> = {},
): Record<string, string> {
  if (unnamed.length > order.length) throw new UsageError(`${filter}: only ${order.join(':')} can go without names`);
  const values = new Map(unnamed.map((value, i) => [order[i], value]));
  for (const [key, value] of Object.entries(named)) {
    const name = Object.hasOwn(aliases, key) ? aliases[key] : key;
    if (values.has(name)) throw new UsageError(`${filter}: ${name} is given twice`);
    values.set(name, value);
  }
  return Object.fromEntries(values);
}
