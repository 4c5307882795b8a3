import { readPart } from '../input.js';

/** Both formats give the count before their first frame, though a comment or a profile may come ahead of it. */
const HEAD_BYTES = 1 << 16;
const GIF_LOOP = 'NETSCAPE2.0\x03\x01';

/** How often a GIF or an animated PNG is played; 0 is for ever. FFmpeg reads this but does not tell. */
export async function readPlays(path: string, container: string): Promise<number | undefined> {
  if (container !== 'gif' && container !== 'apng') return undefined;
  const head = await readPart(path, 0, HEAD_BYTES);
  const at = head.subarray(0, -16).indexOf(container === 'gif' ? GIF_LOOP : 'acTL', 0, 'latin1');
  if (at < 0) return 1;
  if (container === 'apng') return head.readUInt32BE(at + 8);
  const repeats = head.readUInt16LE(at + GIF_LOOP.length);
  return repeats && repeats + 1;
}
