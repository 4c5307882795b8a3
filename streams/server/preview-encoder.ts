import { isDeepStrictEqual } from 'node:util';
import * as ff from 'node-av/constants';
import { CodecContext, Packet, Rational, type Frame as AvFrame } from 'node-av/lib';
import { planeSizes, sameFormat, type PictureFormat, type Size } from '../../kernels/picture/picture.js';
import { toAvFrame } from '../av/av-frame.js';
import { withDictionary, type AvOptions } from '../av/dictionary.js';
import { Graph } from '../av/graph.js';
import { check } from '../av/log.js';
import type { Colour, Frame } from '../frames/frame.js';
import type { PictureMessage } from '../protocol.js';
import { findVideoEncoder } from '../write/video/encoder-settings.js';

type Codec = PictureMessage['codec'];

/** A quantiser that keeps the noise, which only H.264 heeds; or a budget, and how often each side is halved to meet it. */
export type Quality = { readonly qp: number } | { readonly bitsPerFrame: number; readonly halvings: number };

const FAILED = 'the preview encoder failed';
const BT709 = 1;
const BT601 = 6;
const SRGB = 13;
/** The matrices that every browser knows: BT.709, the two names of BT.601, and BT.2020. */
const KNOWN_MATRICES = [BT709, 5, BT601, 9];
const HD_HEIGHT = 720;
/** Below this many pixels, waking threads costs more than they save. */
const THREADED_PIXELS = 1e6;

/** The encoders' clock. It has only to agree with their bit rate. */
const NOMINAL_RATE = 30;
/** A key frame of a lighter rendition may take the bits of this many frames, and so delay the next ones. */
const BUFFERED_FRAMES = 3;
/** From this quantiser on, the picture is mostly noise. The frame before then saves no bits, and takes a third more time. */
const ALL_KEYS_QP = 19;
const COARSEST_JPEG = 31;
const QP_TO_LAMBDA = 118;

const ENCODERS = { h264: 'libx264', jpeg: 'mjpeg', png: 'png' };

function optionsFor(codec: Codec, quality: Quality): AvOptions {
  if (codec === 'png') return { compression_level: 1, pred: 'sub' };
  if (codec === 'jpeg') {
    // Faithful is the finest quantiser there is: at the next, light noise is visibly smoothed.
    const [qmax, huffman] = 'qp' in quality ? [1, 'default'] : [COARSEST_JPEG, 'optimal'];
    return { flags: '+qscale', qmin: 1, qmax, huffman };
  }
  const quick = { preset: 'ultrafast', tune: 'zerolatency', 'forced-idr': 1 };
  if ('qp' in quality) {
    // All that x264 does by default to drop small coefficients is off, since those are the noise.
    const faithful = 'ipratio=1:dct-decimate=0:fast-pskip=0:deadzone-inter=6:deadzone-intra=6';
    return {
      ...quick,
      qp: quality.qp,
      'x264-params': `keyint=${quality.qp >= ALL_KEYS_QP ? 1 : 'infinite'}:${faithful}`,
    };
  }
  const [maxrate, bufsize] = [NOMINAL_RATE, BUFFERED_FRAMES].map((frames) => Math.round(frames * quality.bitsPerFrame));
  return { ...quick, crf: 18, maxrate, bufsize, 'x264-params': 'keyint=infinite:deblock=0,0' };
}

export function halved({ width, height }: Size, halvings: number): Size {
  return { width: Math.ceil(width / 2 ** halvings), height: Math.ceil(height / 2 ** halvings) };
}

function codedSize(codec: Codec, { width, height }: Size): Size {
  return codec === 'h264' ? { width: width + (width % 2), height: height + (height % 2) } : { width, height };
}

/** Images are shown as sRGB. The video says so too, or a browser would shade it differently from a paused frame. */
function previewColour({ format, stream, colour = stream.colour }: Frame): Colour {
  const guess = format.height >= HD_HEIGHT ? BT709 : BT601;
  const matrix = KNOWN_MATRICES.includes(colour.matrix) ? colour.matrix : guess;
  return { ...colour, matrix, transfer: SRGB, primaries: BT709, rangeStated: true };
}

/** Webcams give 8-bit 4:2:2, which becomes 4:2:0 here for a fraction of what a pass through FFmpeg costs. */
function withChromaRowsHalved(frame: Frame): Frame {
  const { format, planes } = frame;
  if (format.subsampling !== '4:2:2' || format.depth > 8) return frame;
  const halved = { ...format, subsampling: '4:2:0' } as const;
  const { width, height } = planeSizes(halved)[1];
  const chroma = planes.slice(1).map((plane) => {
    const rows = new Uint8Array(width * height);
    for (let y = 0; y < height; y++) rows.set(plane.subarray(2 * y * width, (2 * y + 1) * width), y * width);
    return rows;
  });
  return { ...frame, format: halved, planes: [planes[0], ...chroma] };
}

/** Averaging the chroma down would take noise away, so samples are picked instead. */
function conversionFor(codec: Codec, frame: Frame, halvings: number): string | undefined {
  const { format, alpha } = frame;
  if (codec === 'png') return 'scale=flags=neighbor+accurate_rnd+full_chroma_int,format=rgb24';
  const { width, height } = codedSize(codec, halved(format, halvings));
  const scale = halvings > 0 ? `scale=${width}:${height}:flags=area` : 'scale=flags=neighbor+accurate_rnd';
  if (codec === 'jpeg') return `${scale}:out_range=full:out_color_matrix=bt601,format=yuv420p`;
  if (format.subsampling === '4:2:0' && format.depth === 8 && !alpha && halvings === 0) return undefined;
  return `${scale}:out_range=${format.range}:out_color_matrix=${previewColour(frame).matrix},format=yuv420p`;
}

/** One side of the preview, in one codec: a packet for each frame, at once. Calls must not overlap. */
export class PreviewEncoder {
  private open?: { context: CodecContext; graph?: Graph; format: PictureFormat; quality: Quality };
  private frames = 0n;
  /** MJPEG has no control of its rate, so each picture's size steers the next one's quantiser. */
  private jpegQuantiser = COARSEST_JPEG / 2;

  constructor(private readonly codec: Codec) {}

  /** Whether the frame can follow on from the last. If not, it will be a key frame. */
  continues({ format }: Frame, quality: Quality): boolean {
    return !!this.open && sameFormat(this.open.format, format) && isDeepStrictEqual(this.open.quality, quality);
  }

  /** `key` matters only to H.264. */
  async encode(original: Frame, key: boolean, quality: Quality): Promise<Uint8Array> {
    const { format } = original;
    const frame = this.codec === 'png' ? original : withChromaRowsHalved(original);
    if (!this.continues(original, quality)) {
      this.close();
      const filters = conversionFor(this.codec, frame, 'halvings' in quality ? quality.halvings : 0);
      this.open = { context: new CodecContext(), graph: filters ? new Graph(filters) : undefined, format, quality };
    }
    const { context, graph } = this.open!;
    const size = codedSize(this.codec, format);
    let picture = toAvFrame({ ...frame, fields: 'progressive', colour: previewColour(frame) }, size);
    picture.pts = this.frames++;
    if (graph) picture = await graph.convert(picture);
    const packet = new Packet();
    packet.alloc();
    try {
      if (!context.isOpen) await this.start(context, picture, quality);
      picture.pictType = key ? ff.AV_PICTURE_TYPE_I : ff.AV_PICTURE_TYPE_NONE;
      const steers = this.codec === 'jpeg' && 'bitsPerFrame' in quality;
      if (steers) picture.quality = Math.round(this.jpegQuantiser * QP_TO_LAMBDA);
      check(await context.sendFrame(picture), FAILED);
      // Sending has done the work. Each further trip to the thread pool would queue behind the next frame's filtering.
      check(context.receivePacketSync(packet), FAILED);
      if (steers) this.steerJpeg((8 * packet.size) / quality.bitsPerFrame);
      return packet.data!;
    } finally {
      packet.free();
      picture.free();
    }
  }

  close(): void {
    this.open?.context.freeContext();
    this.open?.graph?.close();
    this.open = undefined;
  }

  private steerJpeg(shareOfBudget: number): void {
    // Noise makes the size very steep in the quantiser, so a whole correction would overshoot.
    this.jpegQuantiser = Math.min(Math.max(this.jpegQuantiser * shareOfBudget ** 0.3, 1), COARSEST_JPEG);
  }

  private async start(context: CodecContext, model: AvFrame, quality: Quality): Promise<void> {
    const encoder = findVideoEncoder(ENCODERS[this.codec]);
    const { width, height, format: pixelFormat, colorRange, colorSpace, colorTrc, colorPrimaries } = model;
    context.allocContext3(encoder);
    Object.assign(context, { width, height, pixelFormat, colorRange, colorSpace, colorTrc, colorPrimaries });
    context.timeBase = new Rational(1, NOMINAL_RATE);
    const threads = { thread_type: 'slice', threads: width * height < THREADED_PIXELS ? 1 : 'auto' };
    const code = await withDictionary({ ...threads, ...optionsFor(this.codec, quality) }, (given) =>
      context.open2(encoder, given),
    );
    check(code, FAILED);
  }
}
