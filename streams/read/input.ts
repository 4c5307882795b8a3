import { open, stat } from 'node:fs/promises';
import { failure } from '../frames/wording.js';
import { Y4M_SIGNATURE } from '../y4m/header.js';
import { type ImageList, listFolder, listPattern } from './images/image-list.js';
import { takeTlsOptions, type TlsOptions } from './network/tls-options.js';

/** What an input's name turned out to mean. `name` is safe to print. */
export type Input = { readonly name: string; readonly y4m: boolean } & (
  | { readonly kind: 'stdin' }
  | { readonly kind: 'file'; readonly path: string; readonly bytes: number }
  | { readonly kind: 'pipe'; readonly path: string }
  | { readonly kind: 'sequence'; readonly path: string; readonly images: ImageList }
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

/** Up to `length` bytes of a file. */
export async function readPart(path: string, position: number, length: number): Promise<Buffer> {
  const file = await open(path);
  try {
    const { buffer, bytesRead } = await file.read({ buffer: Buffer.alloc(length), position });
    return buffer.subarray(0, bytesRead);
  } finally {
    await file.close();
  }
}

async function startsAsY4m(path: string): Promise<boolean> {
  return (await readPart(path, 0, Y4M_SIGNATURE.length)).toString('latin1') === Y4M_SIGNATURE;
}

function asInput(name: string, images: ImageList | undefined): Input | undefined {
  return images?.paths.length ? { kind: 'sequence', name, path: images.paths[0], images, y4m: false } : undefined;
}

async function locateFile(path: string): Promise<Input> {
  const stats = await stat(path);
  if (stats.isDirectory()) {
    const images = asInput(path, await listFolder(path));
    if (images) return images;
    throw new Error('it is a folder with no images; name a video, or give a folder of videos to hushframe batch');
  }
  if (!stats.isFile()) return { kind: 'pipe', name: path, path, y4m: false };
  if (stats.size === 0) throw new Error('the file is empty; copy or record it again');
  return { kind: 'file', name: path, path, bytes: stats.size, y4m: await startsAsY4m(path) };
}

/** Every file that an input is read from. Standard input can be a redirected one. */
export function filesOf(input: Input): string[] {
  if (input.kind === 'sequence') return [...input.images.paths];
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
    const images = asInput(text, await listPattern(text));
    if (images) return images;
    throw failure(`cannot read ${text}`, error);
  }
}
