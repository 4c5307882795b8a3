import { constants } from 'node:os';
import { getSystemErrorMap } from 'node:util';
import type { PictureFormat } from '../../kernels/picture/picture.js';

export function count(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? '' : 's'}`;
}

export function atTime(seconds: number): string {
  return `at ${seconds.toFixed(3)} s`;
}

export function describeSamples({
  depth,
  model,
  subsampling,
}: Pick<PictureFormat, 'depth' | 'model' | 'subsampling'>): string {
  return `${depth}-bit ${{ grey: 'grey', rgb: 'RGB', yuv: subsampling }[model]}`;
}

export function describeFormat(format: PictureFormat): string {
  return `${format.width}x${format.height} ${describeSamples(format)}`;
}

const REMEDIES: Partial<Record<string, string>> = {
  ENOSPC: 'the disk is full; free some space and try again',
  EPIPE: 'the program reading the pipe closed it',
  ECONNRESET: 'the other end closed the connection',
  EACCES: 'permission denied; check its permissions',
  EISDIR: 'it is a folder; name a file',
  ENOENT: 'no such file or folder; check the path',
};

/**
 * Such as `ECONNREFUSED`, for a negative system error number. On Windows there are three sets: Node gives libuv's, and
 * FFmpeg those of the C library or of Winsock, for most of which it has no words.
 */
export function errorName(errno: number): string | undefined {
  const ofSystem = (): string | undefined => Object.entries(constants.errno).find(([, value]) => value === -errno)?.[0];
  return getSystemErrorMap().get(errno)?.[0] ?? ofSystem()?.replace(/^WSA/, '');
}

/** Words for a negative system error number, the same on every system. */
export function systemCause(errno: number): string | undefined {
  const name = errorName(errno);
  return name && (REMEDIES[name] ?? [...getSystemErrorMap().values()].find(([known]) => known === name)?.[1]);
}

/** Rewords an error from the system as one line that starts with `action`. */
export function failure(action: string, error: unknown): Error {
  const { errno, message } = error as NodeJS.ErrnoException;
  return new Error(`${action}: ${systemCause(errno ?? 0) ?? message}`, { cause: error });
}
