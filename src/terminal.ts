import { constants } from 'node:os';
import { abandonOutputs } from '../streams/write/output.js';

/** Whether a progress bar is on the last line, which a message must clear first. */
let hasBar = false;

export function setBarShowing(showing: boolean): void {
  hasBar = showing;
}

/** Prints one line on standard error. Names and tags come from files, so control characters are made harmless. */
export function say(message: string): void {
  process.stderr.write(`${hasBar ? '\r\x1b[K' : ''}${message.replace(/\p{Cc}+/gu, ' ')}\n`);
}

/** Ends the process on Ctrl-C and the like, with the shell's status for each. Exiting removes temporary files. */
export function exitOnSignals(consequence: string): void {
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
    process.once(signal, () => {
      say(`${signal === 'SIGINT' ? 'interrupted' : `stopped by ${signal}`}: ${consequence}`);
      void abandonOutputs().then(() => process.exit(128 + constants.signals[signal]));
    });
  }
}

export function formatBytes(bytes: number): string {
  const power = Math.min(Math.floor(Math.log10(Math.max(bytes, 1)) / 3), 4);
  return power === 0 ? `${bytes} B` : `${(bytes / 1000 ** power).toFixed(1)} ${' kMGT'[power]}B`;
}

/** Lines up the cells: the first column to the left, the others to the right. */
export function formatTable(rows: readonly (readonly string[])[]): string {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const pad = (cell: string, column: number): string =>
    column === 0 ? cell.padEnd(widths[0]) : cell.padStart(widths[column]);
  return rows.map((row) => row.map(pad).join('  ')).join('\n');
}
