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
import { effortOptions, qualityOf } from './qualities.js';

const FIXED_OPTIONS: Partial<Record<string, AvOptions>> = {
  ffv1: { level: 3, g: 1 },
  libwebp: { quality: 95 },
  png: { pred: 'mixed' },
  exr: { compression: 'zip16' },
};

/** For an encoder that knows only bit rates: about what H.264 needs to be transparent, with room to spare. */
const BITS_PER_PIXEL = 0.3;
const NEEDS_EVEN_SIZE = /^(libx26[45]|libsvtav1|mpeg[12]video|(ms)?mpeg4|wmv|h264_|hevc_|av1_)/;
const FIXED_RANGES: Partial<Record<string, Constraints['fixedRange']>> = { mjpeg: 'full', libwebp: 'limited' };
/** 4:2:0 at any depth, and at 8 bits. */
const PLAIN = /^(yuv420p|nv12$|p010)/;
const PLAINEST = /^(yuv420p|nv12)$/;
/** What hardware that takes only its own surfaces is given to upload. */
const UPLOAD_FORMATS = ['nv12', 'p010le'];

/** By the encoder's name, such as `libx265`, or by the codec's, such as `hevc`. */
export function findVideoEncoder(name: string): Codec {
  const codec =
    Codec.findEncoderByName(name as ff.FFEncoderCodec) ??
    Codec.getCodecList().find((c) => c.isEncoder() && avGetCodecName(c.id) === name.replace('h265', 'hevc'));
  if (codec?.type === ff.AVMEDIA_TYPE_VIDEO) return codec;
  throw new UsageError(`there is no video encoder "${name}" here; try libx264, libx265, libvpx-vp9, prores_ks or ffv1`);
}

export function chooseEncoder({ video }: Container, options: EncodeOptions, first?: Frame): Codec {
  const usual = Codec.findEncoderByName(video.usual as ff.FFEncoderCodec) ? video.usual : (video.spare ?? video.usual);
  if (options.codec !== undefined || options.compatible || !first) return findVideoEncoder(options.codec ?? usual);
  const { depth, model, width, height } = first.format;
  // ProRes would turn RGB into YUV, which PNG does not.
  const alpha = video.alpha === 'prores_ks' && model === 'rgb' ? 'png' : video.alpha;
  // x265 cannot mark its frames as interlaced, or take a tiny picture, and x264 has ten bits too.
  const deep = depth > 8 && first.fields === 'progressive' && Math.min(width, height) >= 16 && video.deep;
  return findVideoEncoder((first.alpha && alpha) || (depth > 12 && video.deepest) || deep || usual);
}

/** Refuses a quality or an option that the encoder does not have. */
export function checkEncoderOptions(codec: Codec, { crf, encoderOptions = {}, compatible }: EncodeOptions): void {
  if (compatible && (codec.id !== ff.AV_CODEC_ID_H264 || crf === 0 || 'pixel_format' in encoderOptions)) {
    throw new UsageError(
      '--compatible writes 8-bit 4:2:0 H.264 that is not lossless; leave out what asks for another kind',
    );
  }
  if (crf !== undefined) {
    const range = qualityOf(codec.name!)?.range;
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
  } else if (options.compatible) pixelFormats = pixelFormats?.filter((format) => PLAINEST.test(format));
  else if (name === 'gif') pixelFormats = ['pal8'];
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
    limitsRange: options.compatible,
    upright: container.family !== 'mp4' && container.family !== 'matroska',
  };
}

/** What to try if an encoder refuses a format that it lists, as a card or a profile can: 4:2:0, and then 8 bits too. */
export function narrowed(constraints: Constraints): Constraints[] {
  return [PLAIN, PLAINEST]
    .map((pattern) => ({
      ...constraints,
      pixelFormats: constraints.pixelFormats?.filter((name) => pattern.test(name)),
    }))
    .filter(({ pixelFormats }) => pixelFormats?.length);
}

/** x264 and x265 take further settings in one string, in which the user's must come last. */
function ownParameters(name: string, first: Frame, { threads, encoderOptions }: EncodeOptions): AvOptions {
  if (!/^libx26[45]$/.test(name)) return {};
  const key = `${name.slice(3)}-params`;
  const { mastering, lightLevel } = spellHdr10(first);
  const settings =
    name === 'libx264'
      ? // Told by the frames alone, it would learn of a bottom field first only after it had begun.
        { 'mastering-display': mastering, cll: lightLevel, bff: Number(first.fields === 'bottom-first') }
      : { 'log-level': 'none', pools: threads, 'master-display': mastering, 'max-cll': lightLevel };
  const parts = Object.entries(settings).flatMap(([setting, value]) => (value ? [`${setting}=${value}`] : []));
  const text = [...parts, encoderOptions?.[key]].filter(Boolean).join(':');
  return text ? { [key]: text } : {};
}

/** Never FFmpeg's defaults alone: they are bit rates far too low. */
export function encoderOptionsFor(codec: Codec, container: Container, first: Frame, options: EncodeOptions): AvOptions {
  const name = codec.name!;
  const { crf, threads = 'auto', encoderOptions = {} } = options;
  const quality = qualityOf(name);
  const { width, height } = first.format;
  const shift = chromaShift(first.format);
  const bitRate = Math.round(width * height * ratioValue(first.stream.frameRate) * BITS_PER_PIXEL);
  const hasOwnRate = crf === undefined && ['b', 'qp', 'global_quality'].some((key) => key in encoderOptions);
  return {
    threads,
    ...(hasOwnRate ? {} : (quality?.options(crf ?? quality.crf) ?? { b: bitRate })),
    ...effortOptions(name, options.effort?.(first.format) ?? 'high', encoderOptions),
    ...FIXED_OPTIONS[name],
    // FFV1's slices can miss the last chroma samples of such a picture. Its first version has no slices.
    ...(name === 'ffv1' && (width % 2 ** shift.x > 0 || height % 2 ** shift.y > 0) && { level: 1 }),
    ...(name === 'prores_ks' && !first.alpha && first.format.subsampling !== '4:4:4' && { profile: 'hq' }),
    ...(name === 'exr' && first.floats?.isHalf && { format: 'half' }),
    // AVI stores only the order of decoding, so reordered frames would be shown late.
    ...(container.muxer === 'avi' && { bf: 0 }),
    ...encoderOptions,
    ...ownParameters(name, first, options),
  };
}
