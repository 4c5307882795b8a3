// FFmpeg labels uncompressed sound in MP4 `ipcm`, which dates from 2020 and which older programs cannot read. Cameras
// use QuickTime's labels for the same bytes.
import { box, childrenOf, HEADER, mapSampleTables, typeOf } from './boxes.js';

/** The fields of a sample description box, and those of a sound's entry in it. */
const LIST_FIELDS = 8;
const SOUND_FIELDS = 28;

function relabel(entry: Buffer): Buffer {
  if (typeOf(entry) !== 'ipcm') return entry;
  const children = childrenOf(entry, SOUND_FIELDS);
  const layout = children.find((child) => typeOf(child) === 'pcmC')!;
  const [isLittleEndian, bits] = layout.subarray(HEADER + 4);
  const fields = entry.subarray(HEADER, HEADER + SOUND_FIELDS);
  const kept = children.filter((child) => child !== layout);
  if (bits === 16) return box(isLittleEndian ? 'sowt' : 'twos', fields, ...kept);
  const label = `in${bits}`;
  const order = box('wave', box('frma', label), box('enda', Buffer.from([0, 1])), box('\0\0\0\0'));
  return box(label, fields, ...(isLittleEndian ? [order] : []), ...kept);
}

export function withOlderPcmLabels(movie: Buffer): Buffer {
  return mapSampleTables(movie, (table) => {
    if (typeOf(table) !== 'stsd') return table;
    const fields = table.subarray(HEADER, HEADER + LIST_FIELDS);
    return box('stsd', fields, ...childrenOf(table, LIST_FIELDS).map(relabel));
  });
}
