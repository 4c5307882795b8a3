// The boxes of ISO/IEC 14496-12, as whole buffers.

export const HEADER = 8;

/** A number stands for a 32-bit word, and a string for its four letters. */
export function box(type: string, ...contents: (Buffer | number | string)[]): Buffer {
  const parts = [0, type, ...contents].map((part) => {
    if (typeof part === 'number') return Buffer.from(part.toString(16).padStart(8, '0'), 'hex');
    return typeof part === 'string' ? Buffer.from(part, 'latin1') : part;
  });
  const whole = Buffer.concat(parts);
  whole.writeUInt32BE(whole.length);
  return whole;
}

export function typeOf(whole: Buffer): string {
  return whole.toString('latin1', 4, HEADER);
}

/** @param fields The length of what comes between its header and its first child. */
export function childrenOf(parent: Buffer, fields = 0): Buffer[] {
  const children: Buffer[] = [];
  for (let at = HEADER + fields; at < parent.length; at += children.at(-1)!.length) {
    children.push(parent.subarray(at, at + parent.readUInt32BE(at)));
  }
  return children;
}

/** Passes each box in each track's sample table through `change`. */
export function mapSampleTables(parent: Buffer, change: (table: Buffer) => Buffer): Buffer {
  const type = typeOf(parent);
  if (type === 'stbl') return box(type, ...childrenOf(parent).map(change));
  if (!['moov', 'trak', 'mdia', 'minf'].includes(type)) return parent;
  return box(type, ...childrenOf(parent).map((child) => mapSampleTables(child, change)));
}
