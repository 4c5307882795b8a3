import * as ff from 'node-av/constants';
import { avGetCodecName, avIsHardwarePixelFormat, Codec, CodecContext, Option } from 'node-av/lib';
import { UsageError } from '../../../kernels/options/errors.js';
import { chromaShift } from '../../../kernels/picture/picture.js';
import type { AvOptions } from '../../av/dictionary.js';
import { nameOfPixelFormat } from '../../av/pixel-formats.js';
import { spellHdr10 } from '../../av/side-data.js';
import type { Frame } from '../../frames/frame.js';
import { ratioValue } from '../../frames/ratio.js';
import type { Container } from '../container/containers.js';
import type { EncodeOptions } from '../writer.js';
import type { Constraints } from './conformer.js';

interface Quality {
  /** The default, chosen to be visually transparent, and the limits. */
  readonly crf: number;
  readonly range: readonly [number, number];
  readonly options: (crf: number) => AvOptions;
}

/** FFmpeg's fixed quantiser is given in units of this many to a step. */
const QP_TO_LAMBDA = 118;
const quantiser = (q: number): AvOptions => ({ flags: '+qscale', global_quality: q * QP_TO_LAMBDA, qmin: 1 });

const QUALITIES: readonly [RegExp, Quality][] = [
  [/^libx264/, { crf: 17, range: [0, 51], options: (crf) => ({ crf }) }],
  [/^libx265/, { crf: 18, range: [0, 51], options: (crf) => ({ crf, preset: 'fast' }) }],
  [/^libvpx-vp9/, { crf: 20, range: [0, 63], options: (crf) => ({ crf, b: 0, 'cpu-used': 4, 'row-mt': 1 }) }],
  [/^libvpx$/, { crf: 8, range: [4, 63], options: (crf) => ({ crf, b: '100M', 'auto-alt-ref': 0 }) }],
  [/^libsvtav1/, { crf: 22, range: [1, 63], options: (crf) => ({ crf }) }],
  [/_nvenc$/, { crf: 19, range: [1, 51], options: (cq) => ({ cq, rc: 'vbr', b: 0 }) }],
  [/^h(264|evc)_(vaapi|vulkan)$/, { crf: 19, range: [1, 51], options: (qp) => ({ qp }) }],
  [/^h(264|evc)_amf$/, { crf: 19, range: [0, 51], options: (qp) => ({ rc: 'cqp', qp_i: qp, qp_p: qp }) }],
  [/^(h264|hevc|av1)_qsv$/, { crf: 19, range: [1, 51], options: (crf) => ({ global_quality: crf }) }],
  [/^(mpeg[12]video|(ms)?mpeg4(v2)?|mjpeg|wmv[12]|flv|h263p?)$/, { crf: 2, range: [1, 31], options: quantiser }],
  [/^libtheora$/, { crf: 1, range: [0, 10], options: (crf) => quantiser(10 - crf) }],
];

const FIXED_OPTIONS: Partial<Record<string, AvOptions>> = {
  ffv1: { level: 3, g: 1 },
  libwebp: { quality: 95 },
  png: { pred: 'mixed' },
};

/** For an encoder that knows only bit rates: about what H.264 needs to be transparent, with room to spare. */
const BITS_PER_PIXEL = 0.3;
const NEEDS_EVEN_SIZE = /^(libx26[45]|libsvtav1|mpeg[12]video|(ms)?mpeg4|wmv|h264_|hevc_|av1_)/;
const FIXED_RANGES: Partial<Record<string, Constraints['fixedRange']>> = { mjpeg: 'full', libwebp: 'limited' };
/** What hardware that takes only its own surfaces is given to upload. */
const UPLOAD_FORMATS = ['nv12', 'p010le'];

function qualityOf(codec: Codec): Quality | undefined {
  return QUALITIES.find(([pattern]) => pattern.test(codec.name!))?.[1];
}

/** By the encoder's name, such as `libx265`, or by the codec's, such as `hevc`. */
export function findVideoEncoder(name: string): Codec {
  const codec =
    Codec.findEncoderByName(name as ff.FFEncoderCodec) ??
    Codec.getCodecList().find((c) => c.isEncoder() && avGetCodecName(c.id) === name.replace('h265', 'hevc'));
  if (codec?.type === ff.AVMEDIA_TYPE_VIDEO) return codec;
  throw new UsageError(`there is no video encoder "${name}" here; try libx264, libx265, libvpx-vp9, prores_ks or ffv1`);
}

export function chooseEncoder({ video }: Container, options: EncodeOptions, first?: Frame): Codec {
  if (options.codec !== undefined || !first) return findVideoEncoder(options.codec ?? video.usual);
  const { depth, model, width, height } = first.format;
  // ProRes would turn RGB into YUV, which PNG does not.
  const alpha = video.alpha === 'prores_ks' && model === 'rgb' ? 'png' : video.alpha;
  // x265 cannot mark its frames as interlaced, or take a tiny picture, and x264 has ten bits too.
  const deep = depth > 8 && first.fields === 'progressive' && Math.min(width, height) >= 16 && video.deep;
  return findVideoEncoder((first.alpha && alpha) || (depth > 12 && video.deepest) || deep || video.usual);
}

/** Refuses a quality or an option that the encoder does not have. */
export function checkEncoderOptions(codec: Codec, { crf, encoderOptions = {} }: EncodeOptions): void {
  if (crf !== undefined) {
    const range = qualityOf(codec)?.range;
    if (!range) throw new UsageError(`${codec.name} has no crf; leave it out, or choose another codec`);
    if (!(crf >= range[0] && crf <= range[1])) {
      throw new UsageError(`crf must be from ${range[0]} to ${range[1]} for ${codec.name}, not ${crf}`);
    }
  }
  const context = new CodecContext();
  context.allocContext3(codec);
  const refusals = Object.entries(encoderOptions).map(([name, value]) => {
    const code = Option.set(context.getNative(), name, String(value), ff.AV_OPT_SEARCH_CHILDREN);
    if (code === ff.AVERROR_OPTION_NOT_FOUND) return `has no option "${name}"`;
    return code < 0 ? `does not take ${name}=${value}` : undefined;
  });
  context.freeContext();
  const refusal = refusals.find(Boolean);
  if (refusal) throw new UsageError(`${codec.name} ${refusal}; \`ffmpeg -h encoder=${codec.name}\` lists its options`);
}

export function takesOnlySurfaces(codec: Codec): boolean {
  return codec.pixelFormats?.every(avIsHardwarePixelFormat) ?? false;
}

export function constraintsOf(codec: Codec, container: Container, options: EncodeOptions): Constraints {
  const name = codec.name!;
  let pixelFormats = takesOnlySurfaces(codec)
    ? UPLOAD_FORMATS
    : codec.pixelFormats?.filter((format) => !avIsHardwarePixelFormat(format)).map(nameOfPixelFormat);
  const wanted = options.encoderOptions?.pixel_format?.toString();
  if (wanted !== undefined) {
    if (pixelFormats?.includes(wanted) === false) {
      throw new UsageError(`${name} does not take ${wanted}; it takes ${pixelFormats.join(', ')}`);
    }
    pixelFormats = [wanted];
  } else if (name === 'gif') pixelFormats = ['pal8'];
  // Only JPEG and WebP say what their YUV means.
  else if (!container.muxer && !FIXED_RANGES[name])
    pixelFormats = pixelFormats?.filter((format) => !/yuv|uyvy/.test(format));
  else if (name === 'libx265' || name === 'libvpx-vp9') {
    // Few decoders know their RGB, or any alpha but that of 8-bit 4:2:0 VP9 in Matroska.
    const hasAlpha = name === 'libvpx-vp9' && container.family === 'matroska';
    pixelFormats = pixelFormats?.filter((format) => !/^(gbr|yuva)/.test(format) || (hasAlpha && format === 'yuva420p'));
  }
  const withoutTwins = pixelFormats?.filter((format) => !format.startsWith('yuvj'));
  return {
    name,
    pixelFormats: withoutTwins?.length ? withoutTwins : pixelFormats,
    evenSize: NEEDS_EVEN_SIZE.test(name),
    fixedRange: FIXED_RANGES[name],
    upright: container.family !== 'mp4' && container.family !== 'matroska',
  };
}

/** x264 and x265 take further settings in one string, in which the user's must come last. */
function ownParameters(name: string, first: Frame, { threads, encoderOptions }: EncodeOptions): AvOptions {
  if (!/^libx26[45]$/.test(name)) return {};
  const key = `${name.slice(3)}-params`;
  const { mastering, lightLevel } = spellHdr10(first);
  const settings =
    name === 'libx264'
      ? { 'mastering-display': mastering, cll: lightLevel }
      : { 'log-level': 'none', pools: threads, 'master-display': mastering, 'max-cll': lightLevel };
  const parts = Object.entries(settings).flatMap(([setting, value]) => (value ? [`${setting}=${value}`] : []));
  const text = [...parts, encoderOptions?.[key]].filter(Boolean).join(':');
  return text ? { [key]: text } : {};
}

/** Never FFmpeg's defaults alone: they are bit rates far too low. */
export function encoderOptionsFor(codec: Codec, container: Container, first: Frame, options: EncodeOptions): AvOptions {
  const name = codec.name!;
  const { crf, threads = 'auto', encoderOptions = {} } = options;
  const quality = qualityOf(codec);
  const { width, height } = first.format;
  const shift = chromaShift(first.format);
  const bitRate = Math.round(width * height * ratioValue(first.stream.frameRate) * BITS_PER_PIXEL);
  const hasOwnRate = crf === undefined && ['b', 'qp', 'global_quality'].some((key) => key in encoderOptions);
  return {
    threads,
    ...(hasOwnRate ? {} : (quality?.options(crf ?? quality.crf) ?? { b: bitRate })),
    ...FIXED_OPTIONS[name],
    // FFV1's slices can miss the last chroma samples of such a picture. Its first version has no slices.
    ...(name === 'ffv1' && (width % 2 ** shift.x > 0 || height % 2 ** shift.y > 0) && { level: 1 }),
    ...(name === 'prores_ks' && !first.alpha && first.format.subsampling !== '4:4:4' && { profile: 'hq' }),
    // AVI stores only the order of decoding, so reordered frames would be shown late.
    ...(container.muxer === 'avi' && { bf: 0 }),
    ...encoderOptions,
    ...ownParameters(name, first, options),
  };
}
