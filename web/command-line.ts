import { formatChain, type Chain } from '../kernels/chain/chain.js';
import { findFilter } from '../kernels/filters/catalogue.js';
import type { LiveState } from '../streams/protocol.js';
import { spaced } from './controls.js';
import { byId } from './dom.js';

const COPIED_MS = 1500;

/** For a POSIX shell. */
function quote(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

function flagsFor(chain: Chain): string[] {
  const [{ filter, options }] = chain;
  if (chain.length > 1 || filter !== 'denoise') return ['--filter', formatChain(chain)];
  return Object.entries(findFilter(filter).options)
    .filter(([name, option]) => options[name] !== option.default)
    .flatMap(([name]) => [`--${spaced(name, '-')}`, String(options[name])]);
}

/** The command that does what the page shows: the whole job for a file, and else the server. */
export function commandFor({ source, chain }: LiveState): string {
  const input = source?.name.replace(/^-(?=.)/, './-') ?? 'camera';
  const job = source?.kind === 'file' ? [input, '-o', 'clean.mp4'] : ['serve', input];
  return ['hushframe', ...job, ...flagsFor(chain)].map(quote).join(' ');
}

export async function copyCommand(): Promise<void> {
  const [command, button] = [byId('command'), byId('copy')];
  // Plain HTTP across a LAN has no clipboard object.
  if ('clipboard' in navigator) await navigator.clipboard.writeText(command.textContent);
  else {
    getSelection()?.selectAllChildren(command);
    document.execCommand('copy');
  }
  button.textContent = 'Copied';
  setTimeout(() => (button.textContent = 'Copy'), COPIED_MS);
}
