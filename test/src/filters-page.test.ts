// `npm run docs:filters` runs this with --update, which writes the tables.
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { format, resolveConfig } from 'prettier';
import { expect, test } from 'vitest';
import { parseChain } from '../../kernels/chain/chain.js';
import { FILTERS, findFilter } from '../../kernels/filters/catalogue.js';
import { describeRange } from '../../kernels/options/options.js';

const PATH = resolve(import.meta.dirname, '../../docs/filters.md');
const page = readFileSync(PATH, 'utf8');

/** A mark that names a filter, and the table under it if there is one yet. */
const TABLE = /(<!-- options: (\w+) -->\n)(?:\n(?:\|.*\n)+)?/g;

function optionTable(filter: string): string {
  const rows = Object.entries(findFilter(filter).options).map(([name, option]) => [
    `\`${name}\``,
    describeRange(option).replace('one of ', ''),
    String(option.default ?? ''),
    option.help.replaceAll('|', '\\|'),
  ]);
  const header = ['Option', 'Values', 'Default', 'Effect'];
  return [header, header.map(() => '-'), ...rows].map((cells) => `| ${cells.join(' | ')} |\n`).join('');
}

test('the option tables are those of the declarations; npm run docs:filters renews them', async () => {
  const renewed = page.replace(TABLE, (_, mark: string, filter: string) => `${mark}\n${optionTable(filter)}`);
  await expect(await format(renewed, { ...(await resolveConfig(PATH)), filepath: PATH })).toMatchFileSnapshot(PATH);
});

test('every filter has one mark, <!-- options: NAME -->', () => {
  expect([...page.matchAll(TABLE)].map((match) => match[2]).sort()).toEqual(FILTERS.map(({ name }) => name).sort());
});

test('the chains in the commands are valid', () => {
  const chains = [...page.matchAll(/^hushframe .*--filter (?:"(.*?)"|(\S+))/gm)].map((match) => match[1] ?? match[2]);
  expect(chains.length).toBeGreaterThan(10);
  for (const chain of chains)
    expect(() => parseChain(chain.replace(/file=[^:,]+/, 'kernel=1|2|1')), chain).not.toThrow();
});
