// Reads tables of weights as people type them or spreadsheets save them.
import type { Size } from '../picture/picture.js';
import { UsageError } from './errors.js';
import { readWeight } from './numbers.js';

/** Weights, row after row. */
export interface Grid extends Size {
  readonly weights: readonly number[];
}

export interface Table extends Grid {
  /** The heights of the runs of rows that empty rows divide. */
  readonly runs: readonly number[];
}

/** A spreadsheet's own note of its separator, a comment (but not #DIV/0!), or MATLAB's and NumPy's brackets. */
const IGNORED = /^\uFEFF|^sep=.$|#(?![A-Z]{3}|N\/A).*|[[\]]/gm;

/** Rows end at a line end or `|`, and cells at spaces, commas or semicolons. `label` starts each error. */
export function readTable(label: string, text: string): Table {
  const lines = splitRows(text.replace(/\r+\n?/g, '\n').replace(IGNORED, ''));
  const decimalCommas = hasDecimalCommas(lines);
  const commaNumbers = lines.join('\n').match(decimalCommas ? /\d+,\d+/g : /(?<=")-?\d+,\d+(?=")/g);
  if (commaNumbers?.every((number) => /^-?[1-9]\d{0,2},\d{3}$/.test(number))) {
    throw new UsageError(`${label} has ${commaNumbers[0]}, which may be thousands; drop the comma or write a point`);
  }
  const rows: number[][] = [];
  const runs = [0];
  let indent: number | undefined;
  lines.forEach((line, i) => {
    const cells = splitCells(line, decimalCommas);
    if (cells.length === 0) return void runs.push(0);
    // A spreadsheet's empty columns may stand before the table. Dropping any other empty cell would move its neighbours.
    indent ??= cells.findIndex(Boolean);
    if (cells.lastIndexOf('') !== indent - 1) throw new UsageError(`${label}: row ${i + 1} has an empty cell; write 0`);
    const row = cells.slice(indent).map((cell) => readWeight(`${label}: row ${i + 1}`, cell));
    if (row.length !== (rows[0] ?? row).length) {
      throw new UsageError(`${label} is ragged: row ${i + 1} has ${row.length} where the first has ${rows[0].length}`);
    }
    rows.push(row);
    runs[runs.length - 1]++;
  });
  if (rows.length === 0) throw new UsageError(`${label} has no numbers`);
  return { width: rows[0].length, height: rows.length, weights: rows.flat(), runs: runs.filter((run) => run > 0) };
}

/** On a single line, semicolons between lists of numbers end rows, as in MATLAB. */
function splitRows(text: string): string[] {
  const parts = text.trim().split(';');
  const listsRows = !/[\n|]/.test(text.trim()) && parts.some((part) => /\d,?\s+[-+.\d]|,.*,/.test(part));
  return listsRows ? parts : text.split(/[\n|]/);
}

/** Commas are decimal marks only if something else divides the cells, and each stands alone between digits. */
function hasDecimalCommas(lines: readonly string[]): boolean {
  const divided = lines.some((line) => /[;\t]|\d +[-+\u2212\d]/.test(line.trim()));
  const cells = lines.flatMap((line) => line.split(/[;\s]+/)).filter((cell) => cell.includes(','));
  return divided && cells.every((cell) => /^[^,.]*\d,\d[^,.]*$/.test(cell));
}

function splitCells(line: string, decimalCommas: boolean): string[] {
  const unquoted = line.replace(/"([^"]*)"/g, (_, cell: string) => cell.replace(',', '.'));
  const trimmed = (decimalCommas ? unquoted.replaceAll(',', '.') : unquoted).replace(/\s+/g, ' ');
  const cells = trimmed.trim().split(/ ?[,;] ?| /);
  return cells.slice(0, cells.findLastIndex(Boolean) + 1);
}

export function sumOf({ weights }: Grid): number {
  return weights.reduce((sum, weight) => sum + weight, 0);
}
