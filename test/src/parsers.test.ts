import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { formatChain, parseChain, resolveChain } from '../../kernels/chain/chain.js';
import { FILTERS } from '../../kernels/filters/catalogue.js';
import { UsageError } from '../../kernels/options/errors.js';
import type { OptionDeclaration } from '../../kernels/options/options.js';
import { chainFor } from '../../src/chain-settings.js';
import { formatTime, parseTime } from '../../src/time.js';

const SEEDED = { seed: 11, numRuns: 500 };

/** What a parser gives, or nothing where it refuses as it should: with one line, as wrong usage. */
function unlessRefused<T>(parse: () => T): T | undefined {
  try {
    return parse();
  } catch (error) {
    expect(error).toBeInstanceOf(UsageError);
    expect((error as Error).message).not.toContain('\n');
  }
}

describe('times', () => {
  test('every spelling of a time gives that time', () => {
    const check = (milliseconds: number) => {
      const seconds = milliseconds / 1000;
      const clock = new Date(milliseconds).toISOString().slice(11, 23);
      for (const text of [`${seconds}`, `${seconds}s`, `${milliseconds}ms`, clock]) {
        expect(parseTime('t', text)).toBeCloseTo(seconds, 6);
      }
      expect(parseTime('t', formatTime(seconds))).toBe(Math.round(seconds));
    };
    fc.assert(fc.property(fc.nat(86_399_999), check), SEEDED);
  });

  test('any text is a time of zero or more, or is refused', () => {
    const texts = fc.stringOf(fc.constantFrom(...'0159:.-ems '), { maxLength: 9 });
    const check = (text: string) => (unlessRefused(() => parseTime('t', text)) ?? 0) >= 0;
    fc.assert(fc.property(texts, check), SEEDED);
  });

  test.each(['', '-1', '1:60', '1:60:00', '1::2', '1:2:3:4', '1e3', 'NaN'])('%j is refused', (text) => {
    expect(() => parseTime('--start', text)).toThrow(/^--start must be a time/);
  });
});

describe('chains', () => {
  function valuesOf(option: OptionDeclaration): fc.Arbitrary<unknown> {
    if (option.type === 'choice') return fc.constantFrom(...option.choices);
    if (option.type === 'text') return fc.constant(option.default);
    if (option.type === 'number') return fc.double({ min: option.min, max: option.max, noNaN: true }).map((n) => n + 0);
    return fc.integer(option).filter((n) => option.type === 'integer' || n % 2 !== 0);
  }
  const steps = fc.oneof(
    ...FILTERS.map(({ name, options }) => {
      const values = Object.fromEntries(Object.entries(options).map(([key, option]) => [key, valuesOf(option)]));
      return fc.record({ filter: fc.constant(name), options: fc.record(values, { requiredKeys: [] }) });
    }),
  );

  test('any valid chain reads back as it was written', () => {
    const chains = fc.array(steps, { minLength: 1, maxLength: 3 }).map((s) => unlessRefused(() => resolveChain(s)));
    const check = (chain: ReturnType<typeof parseChain> | undefined) => {
      fc.pre(chain !== undefined);
      expect(parseChain(formatChain(chain))).toEqual(chain);
    };
    fc.assert(fc.property(chains, check), SEEDED);
  });

  test('any text is a chain, or is refused', () => {
    const pieces = fc.constantFrom('denoise', 'nlmeans', 'sigma', '__proto__', '3', '-1', ..."=:,'\\ ");
    const check = (text: string) => unlessRefused(() => parseChain(text))?.length !== 0;
    fc.assert(fc.property(fc.stringOf(pieces, { maxLength: 8 }), check), SEEDED);
  });

  test('a shared option goes to the filters that have it and did not set it', () => {
    const chain = chainFor({ filter: 'nlmeans=strength=3,nlmeans,denoise', strength: 2, preset: 'fast' });
    expect(chain.map(({ options }) => [options.strength, options.preset])).toEqual([
      [3, undefined],
      [2, undefined],
      [2, 'fast'],
    ]);
    expect(() => chainFor({ filter: 'nlmeans', preset: 'fast' })).toThrow(/preset would do nothing/);
    expect(() => chainFor({ filter: 'denoise=sigma=4', sigma: 5 })).toThrow(/sigma would do nothing/);
  });
});
