// Finds the images that a pattern, a folder or a glob names, in the order in which they were taken.
import { existsSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { dirname, extname, join, relative, sep } from 'node:path';
import { isImageName, Sequence } from '../../frames/sequence.js';
import { count } from '../../frames/wording.js';

export interface ImageList {
  readonly paths: readonly string[];
  /** Only where a pattern named them. */
  readonly numbers?: readonly number[];
  /** The folder that holds them all. */
  readonly folder: string;
  readonly warnings: readonly string[];
}

/** Cameras count in at least this many digits. */
const COUNTER = /^9{4,}$/;

/** After 9999 a camera starts again, so then the first image is the one after the widest gap. */
function startOfCount(numbers: readonly number[]): number {
  if (!COUNTER.test(String(numbers.at(-1))) || numbers[0] > 1) return 0;
  const gaps = numbers.map((number, i) => number - (numbers[i - 1] ?? number));
  const widest = gaps.reduce((a, b) => Math.max(a, b));
  return widest > numbers.length ? gaps.indexOf(widest) : 0;
}

function rotated<T>(items: readonly T[], start: number): T[] {
  return [...items.slice(start), ...items.slice(0, start)];
}

async function listNumbered(sequence: Sequence): Promise<ImageList> {
  const sorted = await sequence.numbers();
  const numbers = rotated(sorted, startOfCount(sorted));
  // Cameras leave out 0000, as in 9999 and then 10001.
  const isMissed = (number: number, next = 0): boolean =>
    next > number + 1 && (next !== number + 2 || next % 1e4 !== 1);
  const gaps = numbers.filter((number, i) => isMissed(number, numbers[i + 1]));
  const more = gaps.length > 1 ? `, and so are images in ${count(gaps.length - 1, 'more place')}` : '';
  const warnings = gaps
    .slice(0, 1)
    .map((n) => `${sequence.path(n + 1)} is missing${more}; the rest follow with no pause`);
  return { paths: numbers.map((number) => sequence.path(number)), numbers, folder: sequence.folder, warnings };
}

function kindOf(path: string): string {
  return extname(path).toLowerCase().replace('jpeg', 'jpg').replace('tiff', 'tif');
}

/** One decoder reads them all, so only the commonest kind of image is taken. */
function listLoose(folder: string, names: readonly string[]): ImageList {
  const natural = new Intl.Collator('en', { numeric: true });
  const images = names.filter(isImageName).sort((a, b) => natural.compare(a, b));
  const ofKinds = [...new Set(images.map(kindOf))].map((kind) => images.filter((name) => kindOf(name) === kind));
  const [taken = [], ...others] = ofKinds.sort((a, b) => b.length - a.length);
  const left = others.flat();
  const warnings = left
    .slice(0, 1)
    .map((name) => `only the ${kindOf(taken[0])} images were read; left out ${left.length}, such as ${name}`);
  const numbers = taken.map((name) => Number(/(\d+)\.\w+$/.exec(name)?.[1]));
  return { paths: rotated(taken, startOfCount(numbers)).map((name) => join(folder, name)), folder, warnings };
}

export async function listFolder(folder: string): Promise<ImageList> {
  const entries = await readdir(folder, { withFileTypes: true });
  const names = entries.filter((entry) => !entry.isDirectory() && !entry.name.startsWith('.')).map(({ name }) => name);
  return listLoose(folder, names);
}

/** Gives nothing for text that is neither a numbered pattern nor a glob. */
export async function listPattern(text: string): Promise<ImageList | undefined> {
  const sequence = Sequence.parse(text);
  if (sequence) return listNumbered(sequence);
  if (!/[*?[{]/.test(text)) return undefined;
  // A folder that exists is taken as it is spelled, brackets and all.
  let folder = dirname(text);
  while (!existsSync(folder) && dirname(folder) !== folder) folder = dirname(folder);
  const { glob } = await import('tinyglobby');
  const pattern = relative(folder, text).replaceAll(sep, '/');
  return listLoose(folder, await glob(pattern, { cwd: folder, expandDirectories: false }));
}
