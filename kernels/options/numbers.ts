import { UsageError } from './errors.js';
import { DECIMAL } from './options.js';

/** Larger weights could overflow 32-bit floats within one chain. */
const MAX_WEIGHT = 1e9;

/** Reads a decimal such as `-0.25` or a fraction such as `1/9`. `label` says where it stood, for the error. */
export function readWeight(label: string, text: string): number {
  const parts = text.replaceAll('\u2212', '-').split('/');
  const value = Number(parts[0]) / Number(parts[1] ?? 1);
  if (parts.length > 2 || !parts.every((part) => DECIMAL.test(part))) {
    throw new UsageError(`${label} has ${JSON.stringify(text.slice(0, 20))}, which is not a number`);
  }
  if (Math.abs(value) <= MAX_WEIGHT) return value;
  throw new UsageError(`${label} has ${text.slice(0, 20)}, which is not from -${MAX_WEIGHT} to ${MAX_WEIGHT}`);
}
