// FFmpeg writes either the usual tag boxes or QuickTime's keys, never both, and puts the keys where Apple's programs do
// not look. So it writes the boxes that it knows, and the rest is added to the finished index.
import { findTag } from '../../../av/dictionary.js';
import type { Tags } from '../../../frames/source.js';
import { box, childrenOf, typeOf } from './boxes.js';

const MP4_TAGS =
  /^(creation_time|title|artist|album(_artist)?|composer|date|comment|genre|copyright|grouping|lyrics|description|synopsis|show|episode_(id|sort)|network|keywords|media_type|season_number|track|disc|location|make|model|timecode)(-\w{3})?$/i;
const MOV_TAGS =
  /^(creation_time|title|artist|album|date|comment|genre|copyright|make|model|keywords|location|timecode)(-\w{3})?$/i;

/** Where phones put these, and galleries look for them. FFmpeg writes them only in QuickTime's own files. */
const CAMERA_BOXES = { location: '©xyz', make: '©mak', model: '©mod' };
/** `eng`, in three five-bit letters, as phones write it. */
const LANGUAGE = 0x15c7;
const UTF8 = 1;

/** The tags that have no box of their own. */
export function keyedTags(tags: Tags, muxer: string): [string, string][] {
  return Object.entries(tags).filter(([key]) => !(muxer === 'mov' ? MOV_TAGS : MP4_TAGS).test(key));
}

function keysBox(entries: readonly [string, string][]): Buffer {
  const values = entries.map(([, value], i) => {
    const item = box('----', box('data', UTF8, 0, Buffer.from(value)));
    // An item's type is the number of its key.
    item.writeUInt32BE(i + 1, 4);
    return item;
  });
  return box(
    'meta',
    box('hdlr', 0, 0, 'mdta', 0, 0, 0, Buffer.alloc(2)),
    box('keys', 0, entries.length, ...entries.map(([key]) => box('mdta', Buffer.from(key)))),
    box('ilst', ...values),
  );
}

function cameraBoxes(tags: Tags): Buffer[] {
  return Object.entries(CAMERA_BOXES).flatMap(([key, type]) => {
    const text = Buffer.from(findTag(tags, key) ?? '').subarray(0, 0xffff);
    return text.length > 0 ? [box(type, text.length * 0x10000 + LANGUAGE, text)] : [];
  });
}

export function withTags(movie: Buffer, tags: Tags, muxer: string): Buffer {
  const children = childrenOf(movie);
  const old = children.find((child) => typeOf(child) === 'udta');
  const userData = [...(old ? childrenOf(old) : []), ...(muxer === 'mov' ? [] : cameraBoxes(tags))];
  const keyed = keyedTags(tags, muxer);
  return box(
    'moov',
    ...children.filter((child) => child !== old),
    ...(userData.length > 0 ? [box('udta', ...userData)] : []),
    ...(keyed.length > 0 ? [keysBox(keyed)] : []),
  );
}
