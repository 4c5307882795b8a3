// `npm run docs:filters` runs this with --update, which writes the reference.
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { format, resolveConfig } from 'prettier';
import { expect, test } from 'vitest';
import { parseChain } from '../../kernels/chain/chain.js';
import { FILTERS, findFilter } from '../../kernels/filters/catalogue.js';
import { describeRange } from '../../kernels/options/options.js';

const pathOf = (page: string) => resolve(import.meta.dirname, `../../docs/${page}.md`);
const [guide, notes] = ['filters', 'filter-notes'].map((page) => readFileSync(pathOf(page), 'utf8'));

const OPENING = `# Filter options

\`npm run docs:filters\` writes this page from the filters' declarations. To choose a filter, see the [guide](filters.md).
`;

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

test('the reference is that of the declarations; npm run docs:filters renews it', async () => {
  const path = pathOf('filter-options');
  const sections = FILTERS.map(({ name, summary }) => `## ${name}\n\n${summary}.\n\n${optionTable(name)}`);
  const page = await format([OPENING, ...sections].join('\n'), { ...(await resolveConfig(path)), filepath: path });
  await expect(page).toMatchFileSnapshot(path);
});

test('every filter has its notes', () => {
  for (const { name } of FILTERS) expect(notes).toContain(`\n## ${name}\n`);
});

test('the chains in the guide and the notes are valid', () => {
  const commands = [...notes.matchAll(/^hushframe .*--filter (?:"(.*?)"|(\S+))/gm)].map(
    (match) => match[1] ?? match[2],
  );
  const bySymptom = [...guide.matchAll(/^\| \[.*?\| `(.*?)`/gm)].map((match) => match[1]);
  expect(Math.min(commands.length, bySymptom.length)).toBeGreaterThan(10);
  for (const chain of [...commands, ...bySymptom])
    expect(() => parseChain(chain.replace(/file=[^:,]+/, 'kernel=1|2|1')), chain).not.toThrow();
});
