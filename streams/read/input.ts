import { open, stat } from 'node:fs/promises';
import { Sequence } from '../frames/sequence.js';
import { failure } from '../frames/wording.js';
import { Y4M_SIGNATURE } from '../y4m/header.js';
import { takeTlsOptions, type TlsOptions } from './network/tls-options.js';

/** What an input's name turned out to mean. `name` is safe to print. */
export type Input = { readonly name: string; readonly y4m: boolean } & (
  | { readonly kind: 'stdin' }
  | { readonly kind: 'file'; readonly path: string; readonly bytes: number }
  | { readonly kind: 'pipe'; readonly path: string }
  | { readonly kind: 'sequence'; readonly path: string; readonly sequence: Sequence; readonly numbers: number[] }
  | { readonly kind: 'address'; readonly url: string; readonly tls?: TlsOptions }
);

export function isAddress(text: string): boolean {
  return /^[a-z][a-z0-9+.-]+:\/\//i.test(text);
}

/** An address without its user, password, query and RTMP key, where secrets live. Anything else is left as it is. */
export function withoutSecrets(text: string): string {
  if (!isAddress(text)) return text;
  const plain = text.replace(/\/\/[^/]*@/, '//').replace(/\?.*/s, '');
  return plain.replace(/^(rtmp\w*:\/\/[^/]*(\/[^/]*(?=\/))?)\/.*/is, '$1');
}

async function startsAsY4m(path: string): Promise<boolean> {
  const file = await open(path);
  try {
    const { buffer } = await file.read({ buffer: Buffer.alloc(Y4M_SIGNATURE.length), position: 0 });
    return buffer.toString('latin1') === Y4M_SIGNATURE;
  } finally {
    await file.close();
  }
}

async function locateFile(path: string): Promise<Input> {
  const stats = await stat(path);
  if (stats.isDirectory()) throw new Error('it is a folder; name a video, or numbered images such as %04d.png');
  if (!stats.isFile()) return { kind: 'pipe', name: path, path, y4m: false };
  if (stats.size === 0) throw new Error('the file is empty; copy or record it again');
  return { kind: 'file', name: path, path, bytes: stats.size, y4m: await startsAsY4m(path) };
}

/** Every file that an input is read from. Standard input can be a redirected one. */
export function filesOf(input: Input): string[] {
  if (input.kind === 'sequence') return input.numbers.map((number) => input.sequence.path(number));
  return input.kind === 'address' ? [] : [input.kind === 'stdin' ? '/dev/stdin' : input.path];
}

/** A file that exists wins over any other reading of its name. */
export async function locateInput(text: string, tls: TlsOptions = {}): Promise<Input> {
  if (text === '-') return { kind: 'stdin', name: 'standard input', y4m: true };
  try {
    return await locateFile(text);
  } catch (error) {
    if (isAddress(text))
      return { kind: 'address', name: withoutSecrets(text), url: text, tls: takeTlsOptions(tls), y4m: false };
    const sequence = Sequence.parse(text);
    const numbers = await sequence?.numbers();
    if (!sequence || !numbers?.length) throw failure(`cannot read ${text}`, error);
    return { kind: 'sequence', name: text, path: sequence.path(numbers[0]), sequence, numbers, y4m: false };
  }
}
