// Each encoder's way to a constant quality, and how hard it works for it.
import type { AvOptions } from '../../av/dictionary.js';
import type { Effort } from '../effort.js';

export interface Quality {
  /** The default, chosen to be visually transparent, and the limits. */
  readonly crf: number;
  readonly range: readonly [number, number];
  readonly options: (crf: number) => AvOptions;
}

/** FFmpeg's fixed quantiser is given in units of this many to a step. */
const QP_TO_LAMBDA = 118;
const fixedScale = (q: number): AvOptions => ({ flags: '+qscale', global_quality: Math.round(q * QP_TO_LAMBDA) });
const quantiser = (q: number): AvOptions => ({ ...fixedScale(q), qmin: 1 });

/** Hardware takes AV1's and VP9's own index, up to 255. It has about four steps to each of the software encoders' 63. */
function byIndex(options: (index: number) => AvOptions): Quality {
  return { crf: 20, range: [1, 63], options: (crf) => options(Math.round(4 * crf)) };
}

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
  [/^(av1|vp9)_vaapi$/, byIndex((index) => ({ rc_mode: 'CQP', global_quality: index }))],
  [/^av1_amf$/, byIndex((index) => ({ rc: 'cqp', qp_i: index, qp_p: index }))],
  [/^av1_vulkan$/, byIndex((qp) => ({ qp }))],
  // Its scale runs the other way, up to 100.
  [/^h(264|evc)_videotoolbox$/, { crf: 17, range: [0, 50], options: (crf) => fixedScale(100 - (99 * crf) / 50) }],
];

/** Gives nothing for an encoder that knows only bit rates, or that loses nothing. */
export function qualityOf(name: string, arch: string = process.arch): Quality | undefined {
  // FFmpeg has VideoToolbox's constant quality only on Apple's own processors.
  if (name.endsWith('_videotoolbox') && arch !== 'arm64') return undefined;
  return QUALITIES.find(([pattern]) => pattern.test(name))?.[1];
}

/** VP9's slower mode is no faster at speed 5 than at 4, so both efforts take this one. */
const QUICK_VP9 = { deadline: 'realtime', 'cpu-used': 6 };

/**
 * What lowers each encoder's effort from `high`, chosen by time, size and PSNR on denoised frames. There a fine search for
 * motion buys little, but spending bits where later frames refer to them (x264's mbtree) buys much.
 */
const LOWER_EFFORTS: Partial<Record<string, Partial<Record<Effort, AvOptions>>>> = {
  libx264: {
    medium: { preset: 'veryfast', subq: 1, 'motion-est': 'dia' },
    low: { preset: 'superfast', mbtree: 1, 'rc-lookahead': 10, b_strategy: 0 },
  },
  libx265: { medium: { preset: 'superfast' }, low: { preset: 'ultrafast' } },
  'libvpx-vp9': { medium: QUICK_VP9, low: QUICK_VP9 },
};

/** Options by which a user takes the effort into their own hands. */
const OWN_EFFORT = [
  'preset',
  'tune',
  'x264-params',
  'x264opts',
  'x265-params',
  'deadline',
  'quality',
  'cpu-used',
  'speed',
];

export function effortOptions(name: string, effort: Effort, given: AvOptions): AvOptions {
  return (!OWN_EFFORT.some((option) => option in given) && LOWER_EFFORTS[name]?.[effort]) || {};
}
