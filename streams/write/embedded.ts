// Metadata that FFmpeg passes over, or reports too coarsely to show what an output has lost.
import { stat } from 'node:fs/promises';
import { readPart } from '../read/input.js';

/** Such blocks lie near one end of a file. */
const END_BYTES = 1 << 18;

const SIGNATURES = {
  'XMP data': /<x:xmpmeta|XML:com\.adobe\.xmp/,
  'IPTC data': /Photoshop 3\.0.8BIM/s,
  // Before the pixels, and after a length of under 64 kB.
  'PNG text': /^.PNG(?:(?!IDAT).)*?\0\0..(?:tEXt|zTXt|iTXt)(?!Software|XML:)/s,
};

/** The names of the blocks in a file. */
export async function embeddedBlocks(path: string): Promise<string[]> {
  const { size } = await stat(path);
  const ends = await Promise.all([0, Math.max(size - END_BYTES, 0)].map((start) => readPart(path, start, END_BYTES)));
  const text = Buffer.concat(ends).toString('latin1');
  return Object.entries(SIGNATURES).flatMap(([name, signature]) => (signature.test(text) ? [name] : []));
}

/** Description, make, model, date, artist and copyright, and the ways to the camera's settings and to its position. */
const TELLING_TAGS = [0x10e, 0x10f, 0x110, 0x132, 0x13b, 0x8298, 0x8769, 0x8825];
const ENTRY_BYTES = 12;

/** The tags in Exif data that say something of the photograph. Every TIFF has Exif data that only gives its layout. */
export function tellingExifTags(exif: Buffer | undefined): number[] {
  if (!exif || exif.length < 8) return [];
  const view = new DataView(exif.buffer, exif.byteOffset, exif.length);
  const isLittleEndian = exif[0] === 0x49;
  const start = view.getUint32(4, isLittleEndian) + 2;
  if (start > exif.length) return [];
  const count = Math.min(view.getUint16(start - 2, isLittleEndian), Math.floor((exif.length - start) / ENTRY_BYTES));
  const tags = Array.from({ length: count }, (_, i) => view.getUint16(start + ENTRY_BYTES * i, isLittleEndian));
  return TELLING_TAGS.filter((tag) => tags.includes(tag));
}
