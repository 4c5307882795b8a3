import { closeSync, openSync, readSync } from 'node:fs';
import { type Chain, resolveChain, type WrittenStep } from '../../kernels/chain/chain.js';
import { findFilter } from '../../kernels/filters/catalogue.js';
import { UsageError } from '../../kernels/options/errors.js';
import { failure } from '../frames/wording.js';

/** Far more than any kernel in use. It stops a video named by mistake, or an endless device. */
const MAX_FILE_BYTES = 4 << 20;

/** `resolveChain` for chains that the user wrote, and which may therefore name files. Never give it a viewer's. */
export function loadChain(steps: readonly WrittenStep[]): Chain {
  return resolveChain(steps.map(inlineFiles));
}

function inlineFiles({ filter, options: written }: WrittenStep): WrittenStep {
  const options = { ...written };
  for (const [name, option] of Object.entries(findFilter(filter).options)) {
    const path = options[name];
    if (option.type !== 'text' || !option.readInto || typeof path !== 'string') continue;
    if (options[option.readInto] !== undefined) {
      throw new UsageError(`${filter}: give ${name} or ${option.readInto}, not both`);
    }
    options[option.readInto] = readText(`${filter}: ${name}: cannot read ${path}`, path);
    delete options[name];
  }
  return { filter, options };
}

function readText(action: string, path: string): string {
  let bytes: Buffer;
  try {
    bytes = readStart(path, MAX_FILE_BYTES + 1);
  } catch (error) {
    throw new UsageError(failure(action, error).message);
  }
  if (bytes.length > MAX_FILE_BYTES) throw new UsageError(`${action}: it is over ${MAX_FILE_BYTES >> 20} MB`);
  // In UTF-16 with no byte-order mark, one half of a digit is zero.
  const isLittleEndian = (bytes[0] === 0xff && bytes[1] === 0xfe) || bytes[1] === 0;
  const isBigEndian = (bytes[0] === 0xfe && bytes[1] === 0xff) || bytes[0] === 0;
  const text = new TextDecoder(isLittleEndian ? 'utf-16le' : isBigEndian ? 'utf-16be' : 'utf-8').decode(bytes);
  if (text.includes('\0')) throw new UsageError(`${action}: it is not text; save it as CSV`);
  return text;
}

function readStart(path: string, most: number): Buffer {
  const file = openSync(path, 'r');
  try {
    const bytes = Buffer.alloc(most);
    let length = 0;
    for (let added; (added = readSync(file, bytes, length, most - length, null)) > 0;) length += added;
    return bytes.subarray(0, length);
  } finally {
    closeSync(file);
  }
}
