import { FILTERS, findFilter } from '../filters/catalogue.js';
import { UsageError } from '../options/errors.js';
import { resolveOptions, type OptionValues } from '../options/options.js';
import type { Size } from '../picture/picture.js';

/** One filter of a chain, by name, with checked options. Plain data, so that it can go to another process. */
export interface Step {
  readonly filter: string;
  readonly options: OptionValues;
}

export type Chain = readonly Step[];

/** A step as it was written, before any check. */
export interface WrittenStep {
  readonly filter: string;
  readonly options: Readonly<Record<string, unknown>>;
}

/** Each step holds several pictures in memory, so a chain cannot be endless. */
export const MAX_CHAIN_LENGTH = 16;

/** Reads and checks a chain spelled as in FFmpeg: `despeckle,denoise=preset=fast:strength=1.5`. */
export function parseChain(text: string): Chain {
  return resolveChain(readChain(text));
}

/** Splits a chain into names and values. Single quotes or a backslash keep `,`, `:` and `=` in a value. */
export function readChain(text: string): WrittenStep[] {
  return split(text, ',').map((step) => {
    const [name, ...rest] = split(step, '=');
    const filter = unquote(name);
    if (filter === '') throw new UsageError(`the chain ${JSON.stringify(text)} has a step with no filter name`);
    const { fromFfmpeg } = FILTERS.find((known) => known.name === filter) ?? {};
    const unnamed: string[] = [];
    const options = new Map<string, string>();
    for (const pair of rest.length > 0 ? split(rest.join('='), ':') : []) {
      const [key, ...value] = split(pair, '=');
      if (value.length === 0 && (!fromFfmpeg || options.size > 0))
        throw new UsageError(`${filter}: write options as name=value, not ${JSON.stringify(pair)}`);
      if (options.has(unquote(key))) throw new UsageError(`${filter}: ${unquote(key)} is given twice`);
      if (value.length === 0) unnamed.push(unquote(key));
      else options.set(unquote(key), unquote(value.join('=')));
    }
    const named = Object.fromEntries(options);
    return { filter, options: fromFfmpeg?.({ unnamed, named }) ?? named };
  });
}

/** Checks each step's name and options, and fills in the defaults. */
export function resolveChain(steps: readonly WrittenStep[]): Chain {
  if (steps.length < 1 || steps.length > MAX_CHAIN_LENGTH) {
    throw new UsageError(`a chain must have 1 to ${MAX_CHAIN_LENGTH} filters, not ${steps.length}`);
  }
  return steps.map((step) => {
    const filter = findFilter(step.filter);
    const options = resolveOptions(filter.name, filter.options, step.options);
    filter.check?.(options);
    return { filter: filter.name, options };
  });
}

/** The shortest text that `parseChain` reads back as this chain. */
export function formatChain(chain: Chain): string {
  const quote = (value: string): string => value.replace(/[\\',:=\s]/g, '\\$&');
  const formatStep = ({ filter, options }: Step): string => {
    const declarations = findFilter(filter).options;
    const pairs = Object.entries(options)
      .filter(([name, value]) => value !== declarations[name].default)
      .map(([name, value]) => `${name}=${quote(String(value))}`);
    return pairs.length > 0 ? `${filter}=${pairs.join(':')}` : filter;
  };
  return chain.map(formatStep).join(',');
}

/** Names the filter, and the setting if it is one, that keeps a step off the cpu engine. */
export function needsGpuFor({ filter, options }: Step): string | undefined {
  const definition = findFilter(filter);
  if (!definition.runsOnCpu) return filter;
  const setting = definition.gpuOnlySetting?.(options);
  return setting && `${filter}=${setting}`;
}

/** How many times as wide and as high a chain makes the pixels of a picture of `size`, if what it shows keeps its shape. */
export function pixelStretch(chain: Chain, size: Size): Size {
  let [width, height] = [1, 1];
  for (const { filter, options } of chain) {
    const definition = findFilter(filter);
    const next = definition.outputSize?.(size, options) ?? size;
    if (!definition.crops) [width, height] = [(width * size.width) / next.width, (height * size.height) / next.height];
    size = next;
  }
  return { width, height };
}

/** Whether the chains differ only in options that a running filter can take. */
export function differsOnlyInLiveOptions(before: Chain, after: Chain): boolean {
  const matches = (step: Step, next: Step): boolean =>
    step.filter === next.filter &&
    Object.entries(findFilter(step.filter).options).every(
      ([name, option]) => option.live === true || step.options[name] === next.options[name],
    );
  return before.length === after.length && before.every((step, i) => matches(step, after[i]));
}

/** A quoted run, an escaped character, or any single character. */
const TOKEN = /'[^']*'|\\.|./gs;

function split(text: string, separator: string): string[] {
  const parts = [''];
  for (const [token] of text.matchAll(TOKEN)) {
    if (token === "'") throw new UsageError(`a quote is not closed in ${JSON.stringify(text)}`);
    if (token === separator) parts.push('');
    else parts[parts.length - 1] += token;
  }
  return parts;
}

function unquote(text: string): string {
  const tokens = Array.from(text.matchAll(TOKEN), ([token]) => token);
  const isContent = (token: string): boolean => !/^\s$/.test(token);
  return tokens
    .slice(Math.max(tokens.findIndex(isContent), 0), tokens.findLastIndex(isContent) + 1)
    .map((token) => (token.length === 1 ? token : token.startsWith("'") ? token.slice(1, -1) : token.slice(1)))
    .join('');
}
