import { extname } from 'node:path';
import * as ff from 'node-av/constants';
import { Codec, OutputFormat } from 'node-av/lib';
import { UsageError } from '../../../kernels/options/errors.js';

/** What one kind of output holds. Whatever is not said here is found by asking its muxer. */
export interface Container {
  /** For messages, such as `MP4`. */
  readonly name: string;
  /** FFmpeg's muxer. Images have none: each packet is a whole file. */
  readonly muxer?: string;
  /** Encoders: the usual one, and those for more than 8 bits, for more than 12, and for alpha. */
  readonly video: {
    readonly usual: string;
    /** For a build of FFmpeg that lacks the usual one. */
    readonly spare?: string;
    readonly deep?: string;
    readonly deepest?: string;
    readonly alpha?: string;
  };
  /** The audio codecs that players expect, where the muxer would take more. */
  readonly audioCodecs?: RegExp;
  /** Whether an input of this same kind keeps its sound whatever the codec, since its players have managed so far. */
  readonly keepsOwnSound?: boolean;
  /** Whether sound has no times in it, and simply plays from the start. */
  readonly hasNoOffsets?: boolean;
  /** What other audio becomes. */
  readonly audioEncoder?: string;
  readonly subtitleCodecs?: RegExp;
  /** What other text subtitles become. */
  readonly textCodec?: 'mov_text' | 'subrip' | 'webvtt';
  /** Its clock: as fine as the input's, one tick a frame, or hundredths of a second. */
  readonly clock: 'free' | 'frames' | 'hundredths';
  readonly family?: 'mp4' | 'matroska' | 'transport';
}

type Traits = Omit<Container, 'name'>;

const H26X = { usual: 'libx264', deep: 'libx265' };
const VP9 = { usual: 'libvpx-vp9' };
const MP4: Traits = {
  muxer: 'mp4',
  family: 'mp4',
  video: H26X,
  audioCodecs: /^(aac|mp[23]|e?ac3|alac|flac|opus|dts)$/,
  keepsOwnSound: true,
  audioEncoder: 'aac',
  textCodec: 'mov_text',
  clock: 'free',
};
const TRANSPORT: Traits = {
  muxer: 'mpegts',
  family: 'transport',
  video: H26X,
  audioCodecs: /^(aac(_latm)?|mp[23]|e?ac3|dts|truehd|opus|s302m)$/,
  audioEncoder: 'ac3',
  subtitleCodecs: /^dvb_/,
  clock: 'free',
};
const BLU_RAY: Traits = {
  ...TRANSPORT,
  audioCodecs: /^(aac(_latm)?|mp[23]|e?ac3|dts|truehd|pcm_bluray)$/,
  subtitleCodecs: /^(dvb|hdmv)_/,
};
const PROGRAM: Traits = {
  muxer: 'vob',
  video: { usual: 'mpeg2video' },
  audioCodecs: /^(mp[23]|ac3|dts|pcm_dvd)$/,
  audioEncoder: 'ac3',
  subtitleCodecs: /^dvd_/,
  clock: 'frames',
};
/** HDV and JVC's cameras, whose programs expect MPEG-2. */
const CAMCORDER: Traits = { ...TRANSPORT, video: PROGRAM.video };
const OGG: Traits = {
  muxer: 'ogv',
  video: { usual: 'libtheora', spare: 'libvpx' },
  hasNoOffsets: true,
  audioEncoder: 'libvorbis',
  clock: 'frames',
};
const image = (usual: string): Traits => ({ video: { usual }, clock: 'free' });

const BY_EXTENSION: Partial<Record<string, Traits>> = {
  mp4: MP4,
  m4v: MP4,
  '3gp': { ...MP4, muxer: '3gp', audioCodecs: undefined, video: { usual: 'libx264' } },
  mov: { ...MP4, muxer: 'mov', audioCodecs: /^(?!vorbis|wma)/, video: { ...H26X, alpha: 'prores_ks' } },
  mkv: {
    muxer: 'matroska',
    family: 'matroska',
    video: { ...H26X, deepest: 'ffv1', alpha: 'ffv1' },
    audioEncoder: 'flac',
    textCodec: 'subrip',
    clock: 'free',
  },
  webm: { muxer: 'webm', family: 'matroska', video: VP9, audioEncoder: 'libopus', textCodec: 'webvtt', clock: 'free' },
  ts: TRANSPORT,
  mts: BLU_RAY,
  m2ts: BLU_RAY,
  mpg: PROGRAM,
  mpeg: PROGRAM,
  vob: PROGRAM,
  mod: PROGRAM,
  tod: CAMCORDER,
  m2t: CAMCORDER,
  avi: {
    muxer: 'avi',
    video: { usual: 'libx264', deepest: 'ffv1', alpha: 'ffv1' },
    audioCodecs: /^(pcm_|adpcm_|mp[23]$|ac3$|aac$|dts$|wma)/,
    hasNoOffsets: true,
    audioEncoder: 'ac3',
    clock: 'frames',
  },
  flv: { muxer: 'flv', video: { usual: 'libx264' }, audioEncoder: 'aac', subtitleCodecs: /^$/, clock: 'free' },
  nut: { muxer: 'nut', video: { usual: 'ffv1' }, audioEncoder: 'flac', clock: 'free' },
  ogv: OGG,
  ogg: { ...OGG, muxer: 'ogg' },
  ivf: { muxer: 'ivf', video: VP9, clock: 'free' },
  gif: { muxer: 'gif', video: { usual: 'gif' }, clock: 'hundredths' },
  png: image('png'),
  jpg: image('mjpeg'),
  jpeg: image('mjpeg'),
  jxl: image('libjxl'),
  jp2: image('jpeg2000'),
  tif: image('tiff'),
  tiff: image('tiff'),
  webp: image('libwebp'),
  tga: image('targa'),
  ...Object.fromEntries(
    ['bmp', 'dpx', 'exr', 'pgm', 'ppm', 'pam', 'pfm', 'hdr', 'qoi'].map((name) => [name, image(name)]),
  ),
};

/** FFmpeg's own choices, for the rarer containers. Those that write further files are left out. */
function askFfmpeg(extension: string): Traits | undefined {
  const format = OutputFormat.guessFormat(null, `output.${extension}`, null);
  const encoder = (id: ff.AVCodecID): string | undefined => Codec.findEncoder(id)?.name ?? undefined;
  const usual = format && encoder(format.videoCodec);
  // Sound formats name an image codec, for their cover art.
  if (!usual || usual === 'png' || format.hasFlags(ff.AVFMT_NOFILE)) return undefined;
  return {
    muxer: format.name!,
    video: { usual },
    audioEncoder: encoder(format.audioCodec),
    hasNoOffsets: /^(mxf|dv)/.test(format.name!),
    clock: 'frames',
  };
}

/** MP4 with the one sound codec that every player has. */
function forAllPlayers(container: Container): Container {
  if (container.family === 'mp4') return { ...container, audioCodecs: /^aac$/, keepsOwnSound: false };
  throw new UsageError(`--compatible makes an MP4, not ${container.name}; end the output's name in .mp4`);
}

export function containerFor(path: string, { compatible }: { compatible?: boolean } = {}): Container {
  if (compatible) return forAllPlayers(containerFor(path));
  const extension = extname(path).slice(1).toLowerCase();
  const traits = Object.hasOwn(BY_EXTENSION, extension) ? BY_EXTENSION[extension] : askFfmpeg(extension);
  if (traits) return { name: extension === 'webm' ? 'WebM' : extension.toUpperCase(), ...traits };
  throw new UsageError(
    `cannot tell a video format from the name ${path}; end it in .mp4, .mkv, .mov, .webm, .y4m or .png`,
  );
}
