// A new buffer for each frame costs page faults and full garbage collections: a tenth of the time of a fast job.
// Frames have no owner, so only a job that shows its frames to nobody can give their buffers back.

/** The planes of a few frames. */
const MOST_SPARE = 16;

const taken = new WeakSet<ArrayBufferLike>();
const spare: ArrayBufferLike[] = [];

/** A whole buffer, which may hold an earlier frame's samples. */
export function takeBytes(length: number): Uint8Array {
  const index = spare.findLastIndex((buffer) => buffer.byteLength === length);
  const buffer = index < 0 ? new ArrayBuffer(length) : spare.splice(index, 1)[0];
  taken.add(buffer);
  return new Uint8Array(buffer);
}

/** Says that nothing will read any part of the buffer again. One that did not come from `takeBytes` is left alone. */
export function giveBack(buffer: ArrayBufferLike): void {
  if (taken.delete(buffer) && spare.push(buffer) > MOST_SPARE) spare.shift();
}

export function dropSpareBytes(): void {
  spare.length = 0;
}
