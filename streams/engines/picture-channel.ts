// Pictures cross to and from the GPU's process through two files that have no name, one for each direction. They are
// as near as Node comes to memory that processes share: each side makes one copy, and not on its main thread.
import { randomUUID } from 'node:crypto';
import { openSync, readv, statfsSync, unlinkSync, writev } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import type { Picture, PictureFormat } from '../../kernels/picture/picture.js';
import { takeBytes } from '../../kernels/picture/spare-bytes.js';
import { allPlanes, bytesOf, fromAllPlanes } from '../frames/planes.js';

/** What goes in a message in place of pictures. */
export interface Parcel {
  readonly pictures: readonly { readonly format: PictureFormat; readonly at: number; readonly lengths: number[] }[];
  /** The places in the other side's file that have been read, and may be used again. */
  readonly spent: readonly number[];
}

/** Linux keeps this folder in memory, but a container often allows it only a few frames' worth. */
const IN_MEMORY = { folder: '/dev/shm', leastFreeBytes: 2 ** 30 };

function chooseFolder(): string {
  try {
    const { bavail, bsize } = statfsSync(IN_MEMORY.folder);
    return bavail * bsize >= IN_MEMORY.leastFreeBytes ? IN_MEMORY.folder : tmpdir();
  } catch {
    return tmpdir();
  }
}

/** Gives a descriptor. The file is gone once every process has closed that, however they end. */
export function openNamelessFile(): number {
  const path = join(chooseFolder(), `hushframe-${randomUUID()}`);
  const file = openSync(path, 'wx+', 0o600);
  unlinkSync(path);
  return file;
}

function sum(lengths: readonly number[]): number {
  return lengths.reduce((total, length) => total + length, 0);
}

/** One side's end. */
export class PictureChannel {
  /** The size of each place in the outgoing file. */
  readonly #sizes = new Map<number, number>();
  readonly #free = new Set<number>();
  readonly #spent: number[] = [];
  #end = 0;

  constructor(
    private readonly outgoing: number,
    private readonly incoming: number,
  ) {}

  async pack(pictures: readonly Picture[]): Promise<Parcel> {
    const written = await Promise.all(pictures.map((picture) => this.#write(picture)));
    return { pictures: written, spent: this.#spent.splice(0) };
  }

  unpack({ pictures, spent }: Parcel): Promise<Picture[]> {
    for (const at of spent) this.#free.add(at);
    return Promise.all(pictures.map((picture) => this.#read(picture)));
  }

  #reserve(size: number): number {
    const free = [...this.#free].find((at) => this.#sizes.get(at)! >= size);
    if (free !== undefined) return (this.#free.delete(free), free);
    this.#sizes.set(this.#end, size);
    return (this.#end += size) - size;
  }

  async #write(picture: Picture): Promise<Parcel['pictures'][0]> {
    const planes = allPlanes(picture).map(bytesOf);
    const lengths = planes.map((plane) => plane.length);
    const at = this.#reserve(sum(lengths));
    const { bytesWritten } = await promisify(writev)(this.outgoing, planes, at);
    if (bytesWritten < sum(lengths)) throw new Error('the temporary folder is full');
    return { format: picture.format, at, lengths };
  }

  async #read({ format, at, lengths }: Parcel['pictures'][0]): Promise<Picture> {
    const planes = lengths.map(takeBytes);
    const { bytesRead } = await promisify(readv)(this.incoming, planes, at);
    if (bytesRead < sum(lengths)) throw new Error('a picture was cut short');
    this.#spent.push(at);
    return fromAllPlanes(format, format.depth > 8 ? planes.map((plane) => new Uint16Array(plane.buffer)) : planes);
  }
}
