// The first line of a YUV4MPEG2 stream, with FFmpeg's extensions for depth, alpha and range.
import type { PictureFormat, Subsampling } from '../../kernels/picture/picture.js';
import { type Colour, type Frame, UNKNOWN_COLOUR } from '../frames/frame.js';
import type { Ratio } from '../frames/ratio.js';

export const Y4M_SIGNATURE = 'YUV4MPEG2 ';

export interface Y4mHeader {
  readonly format: PictureFormat;
  readonly hasAlpha: boolean;
  readonly fields: Frame['fields'];
  readonly frameRate: Ratio;
  readonly pixelAspect: Ratio;
  readonly colour: Colour;
}

/** 8-bit 4:2:0 comes in three names, by `AVChromaLocation`. */
const SITINGS = ['', 'mpeg2', 'jpeg', 'paldv'];
const FIELD_LETTERS = { progressive: 'p', 'top-first': 't', 'bottom-first': 'b' };
const COLOUR_SPACE = /^(?:mono|(420|422|444|411)p?)(9|10|12|14|16)?(jpeg|mpeg2|paldv|alpha)?$/;

function parseRatio(text: string | undefined, fallback: Ratio): Ratio {
  const [num, den] = (text ?? '').split(':').map(Number);
  return [num, den].every((part) => Number.isInteger(part) && part > 0 && part < 2 ** 31) ? { num, den } : fallback;
}

export function parseY4mHeader(line: string): Y4mHeader {
  if (!line.startsWith(Y4M_SIGNATURE)) throw new Error('it is not Y4M; pipe from `ffmpeg -i FILE -f yuv4mpegpipe -`');
  const words = line.split(' ').slice(1);
  const value = (key: string): string | undefined => words.find((word) => word.startsWith(key))?.slice(key.length);

  const [width, height] = [Number(value('W')), Number(value('H'))];
  if (![width, height].every((side) => Number.isInteger(side) && side > 0)) {
    throw new Error('its Y4M header has no valid size');
  }
  const match = COLOUR_SPACE.exec(value('C') ?? '420');
  if (!match) throw new Error(`its Y4M colour space, ${value('C')}, is unknown`);
  const [, digits, depth = 8, variant] = match;
  const range = value('XCOLORRANGE=');
  return {
    format: {
      width,
      height,
      depth: Number(depth),
      model: digits ? 'yuv' : 'grey',
      subsampling: [...(digits ?? '444')].join(':') as Subsampling,
      range: range === 'FULL' || (!range && !digits) ? 'full' : 'limited',
    },
    hasAlpha: variant === 'alpha',
    fields: value('I') === 't' ? 'top-first' : value('I') === 'b' ? 'bottom-first' : 'progressive',
    frameRate: parseRatio(value('F'), { num: 25, den: 1 }),
    pixelAspect: parseRatio(value('A'), { num: 0, den: 1 }),
    colour: {
      ...UNKNOWN_COLOUR,
      chromaLocation: Math.max(SITINGS.indexOf(variant), 0),
      rangeStated: !!range,
      sizeRead: { width, height },
    },
  };
}

function colourSpace({ format, hasAlpha, colour }: Y4mHeader): string {
  if (format.model === 'grey') return format.depth > 8 ? `mono${format.depth}` : 'mono';
  const digits = format.subsampling.replaceAll(':', '');
  if (format.depth > 8) return `${digits}p${format.depth}`;
  if (hasAlpha) return `${digits}alpha`;
  return digits === '420' ? digits + (SITINGS[colour.chromaLocation] || 'jpeg') : digits;
}

export function formatY4mHeader(header: Y4mHeader): string {
  const { format, frameRate, pixelAspect } = header;
  const words = [
    `W${format.width}`,
    `H${format.height}`,
    `F${frameRate.num}:${frameRate.den}`,
    `I${FIELD_LETTERS[header.fields]}`,
    `A${pixelAspect.num}:${pixelAspect.num && pixelAspect.den}`,
    `C${colourSpace(header)}`,
  ];
  if (header.colour.rangeStated || format.range === 'full') words.push(`XCOLORRANGE=${format.range.toUpperCase()}`);
  return `${Y4M_SIGNATURE}${words.join(' ')}\n`;
}
