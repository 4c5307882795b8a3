// Converts text subtitles packet by packet; the binding has no subtitle codecs. Cues pass through SubRip's markup.
import * as ff from 'node-av/constants';
import type { CodecParameters } from 'node-av/lib';
import { createParameters } from '../../av/tracks.js';
import type { Container } from '../container/containers.js';

type TextCodec = NonNullable<Container['textCodec']>;

const ENTITIES: Record<string, string> = { '&amp;': '&', '&lt;': '<', '&gt;': '>', '&nbsp;': '\u00a0' };
const EMPHASIS = /(<\/?[biu]>)/i;

function keepEmphasis(text: string): string {
  return text.replace(/<\/?[a-z\d][^>]*>|\{\\[^}]*\}/gi, (tag) => (EMPHASIS.test(tag) ? tag : ''));
}

function readAss(data: Buffer): string {
  // Eight fields come before the text, which may itself hold commas.
  const text = data.toString().split(',').slice(8).join(',');
  const toTags = (block: string): string =>
    Array.from(block.matchAll(/\\([biu])([01])(?!\d)/g), ([, tag, on]) => `<${on === '1' ? '' : '/'}${tag}>`).join('');
  return text
    .replace(/\{[^}]*\\p[1-9][^}]*\}[^{]*/g, '')
    .replace(/\{[^}]*\}/g, toTags)
    .replace(/\\n/gi, '\n')
    .replaceAll('\\h', '\u00a0');
}

const READERS: Partial<Record<string, (data: Buffer) => string>> = {
  ass: readAss,
  ssa: readAss,
  text: (data) => data.toString(),
  subrip: (data) => keepEmphasis(data.toString()),
  webvtt: (data) => keepEmphasis(data.toString()).replace(/&\w+;/g, (entity) => ENTITIES[entity] ?? entity),
  mov_text: (data) => (data.length < 2 ? '' : data.toString('utf8', 2, 2 + data.readUInt16BE(0))),
};

/** A 3GPP timed text sample: a length and the text. */
export function timedTextSample(text: string): Buffer {
  const bytes = Buffer.from(text).subarray(0, 0xffff);
  return Buffer.concat([Buffer.from([bytes.length >> 8, bytes.length & 0xff]), bytes]);
}

const WRITERS: Record<TextCodec, (cue: string) => Buffer> = {
  subrip: (cue) => Buffer.from(cue),
  mov_text: (cue) =>
    timedTextSample(
      cue
        .split(EMPHASIS)
        .filter((_, i) => i % 2 === 0)
        .join(''),
    ),
  webvtt: (cue) => {
    const escape = (text: string): string =>
      text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
    return Buffer.from(
      cue
        .split(EMPHASIS)
        .map((part, i) => (i % 2 ? part : escape(part)))
        .join(''),
    );
  },
};

/** A 3GPP text sample entry: centred at the bottom, with no box, in white 18-point letters of the one font listed. */
export const TIMED_TEXT_STYLE = Buffer.concat([
  Buffer.from('00000000' + '01ff' + '00000000' + '0000000000000000' + '00000000' + '0001' + '0012' + 'ffffffff', 'hex'),
  Buffer.from('\0\0\0\x17ftab\0\x01\0\x01\x0aSans-Serif', 'latin1'),
]);

const CODEC_IDS = { subrip: ff.AV_CODEC_ID_SUBRIP, webvtt: ff.AV_CODEC_ID_WEBVTT, mov_text: ff.AV_CODEC_ID_MOV_TEXT };

export function textParameters(codec: TextCodec): CodecParameters {
  return createParameters((parameters) => {
    parameters.codecType = ff.AVMEDIA_TYPE_SUBTITLE;
    parameters.codecId = CODEC_IDS[codec];
    if (codec === 'mov_text') parameters.extradata = TIMED_TEXT_STYLE;
  });
}

/** Gives nothing for subtitles that are pictures. The converter gives nothing for a cue with no text. */
export function cueConverter(from: string, to: TextCodec): ((data: Buffer) => Buffer | undefined) | undefined {
  const read = READERS[from];
  if (!read) return undefined;
  return (data) => {
    const cue = read(data).trim();
    return cue ? WRITERS[to](cue) : undefined;
  };
}
