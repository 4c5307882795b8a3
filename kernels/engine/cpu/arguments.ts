// Images and tables reach a kernel as addresses. They are laid out once, in shared memory, and not sent to each thread.
import { describeImage, roundUp } from '../image.js';
import type { Argument } from '../kernel.js';

const VECTOR_BYTES = 16;

/** A number, an image as six integers, or a table. */
export type CpuArgument = number | number[] | Float32Array;

export function encodeArgument({ value }: Argument): CpuArgument {
  if (typeof value === 'number') return value;
  if (value instanceof Float32Array) return value.slice();
  return describeImage({ ...value, origin: value.buffer + 4 * value.origin });
}

function bytesOf(argument: CpuArgument): number {
  return typeof argument === 'number' ? 0 : roundUp(4 * argument.length, VECTOR_BYTES);
}

export function argumentBytes(lists: readonly (readonly CpuArgument[])[]): number {
  let bytes = 0;
  for (const list of lists) for (const argument of list) bytes += bytesOf(argument);
  return bytes;
}

/** Fills `room`, which must hold `argumentBytes`, and returns the lists as the kernels take them. */
export function placeArguments(lists: readonly (readonly CpuArgument[])[], room: Uint8Array): number[][] {
  const integers = new Int32Array(room.buffer, room.byteOffset, room.length / 4);
  const floats = new Float32Array(room.buffer, room.byteOffset, room.length / 4);
  let used = 0;
  const place = (argument: CpuArgument): number => {
    if (typeof argument === 'number') return argument;
    const start = used;
    (argument instanceof Float32Array ? floats : integers).set(argument, start / 4);
    used += bytesOf(argument);
    return room.byteOffset + start;
  };
  return lists.map((list) => list.map(place));
}
