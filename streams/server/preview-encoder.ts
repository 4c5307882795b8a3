import * as ff from 'node-av/constants';
import { CodecContext, Packet, Rational, type Frame as AvFrame } from 'node-av/lib';
import { planeSizes, sameFormat, type PictureFormat } from '../../kernels/picture/picture.js';
import { toAvFrame } from '../av/av-frame.js';
import { withDictionary, type AvOptions } from '../av/dictionary.js';
import { Graph } from '../av/graph.js';
import { check } from '../av/log.js';
import type { Colour, Frame } from '../frames/frame.js';
import type { PictureMessage } from '../protocol.js';
import { findVideoEncoder } from '../write/video/encoder-settings.js';

type Codec = PictureMessage['codec'];

const FAILED = 'the preview encoder failed';
const BT709 = 1;
const BT601 = 6;
const SRGB = 13;
/** The matrices that every browser knows: BT.709, the two names of BT.601, and BT.2020. */
const KNOWN_MATRICES = [BT709, 5, BT601, 9];
const HD_HEIGHT = 720;
/** Below this many pixels, waking threads costs more than they save. */
const THREADED_PIXELS = 1e6;

const ENCODERS: Record<Codec, { name: string; options: (qp: number) => AvOptions }> = {
  // All that x264 does by default to drop small coefficients is off, since those are the noise.
  h264: {
    name: 'libx264',
    options: (qp) => ({
      preset: 'ultrafast',
      tune: 'zerolatency',
      qp,
      'forced-idr': 1,
      'x264-params': 'keyint=infinite:ipratio=1:dct-decimate=0:fast-pskip=0:deadzone-inter=6:deadzone-intra=6',
    }),
  },
  // The finest quantiser there is: at the next, light noise is visibly smoothed.
  jpeg: { name: 'mjpeg', options: () => ({ flags: '+qscale', qmin: 1, qmax: 1, huffman: 'default' }) },
  png: { name: 'png', options: () => ({ compression_level: 1, pred: 'sub' }) },
};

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
function conversionFor(codec: Codec, frame: Frame): string | undefined {
  const { format, alpha } = frame;
  if (codec === 'png') return 'scale=flags=neighbor+accurate_rnd+full_chroma_int,format=rgb24';
  const scale = 'scale=flags=neighbor+accurate_rnd';
  if (codec === 'jpeg') return `${scale}:out_range=full:out_color_matrix=bt601,format=yuv420p`;
  if (format.subsampling === '4:2:0' && format.depth === 8 && !alpha) return undefined;
  return `${scale}:out_range=${format.range}:out_color_matrix=${previewColour(frame).matrix},format=yuv420p`;
}

/** One side of the preview, in one codec: a packet for each frame, at once. Calls must not overlap. */
export class PreviewEncoder {
  private open?: { context: CodecContext; graph?: Graph; format: PictureFormat; qp: number };
  private frames = 0n;

  constructor(private readonly codec: Codec) {}

  /** Whether the frame can follow on from the last. If not, it will be a key frame. */
  continues({ format }: Frame, qp: number): boolean {
    return !!this.open && sameFormat(this.open.format, format) && this.open.qp === qp;
  }

  /** `key` and the quantiser `qp` matter only to H.264. */
  async encode(original: Frame, key: boolean, qp: number): Promise<Uint8Array> {
    const { format } = original;
    const frame = this.codec === 'png' ? original : withChromaRowsHalved(original);
    if (!this.continues(original, qp)) {
      this.close();
      const filters = conversionFor(this.codec, frame);
      this.open = { context: new CodecContext(), graph: filters ? new Graph(filters) : undefined, format, qp };
    }
    const { context, graph } = this.open!;
    const even = (side: number): number => (this.codec === 'h264' ? side + (side % 2) : side);
    const size = { width: even(format.width), height: even(format.height) };
    let picture = toAvFrame({ ...frame, fields: 'progressive', colour: previewColour(frame) }, size);
    picture.pts = this.frames++;
    if (graph) picture = await graph.convert(picture);
    const packet = new Packet();
    packet.alloc();
    try {
      if (!context.isOpen) await this.start(context, picture, qp);
      picture.pictType = key ? ff.AV_PICTURE_TYPE_I : ff.AV_PICTURE_TYPE_NONE;
      check(await context.sendFrame(picture), FAILED);
      // Sending has done the work. Each further trip to the thread pool would queue behind the next frame's filtering.
      check(context.receivePacketSync(packet), FAILED);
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

  private async start(context: CodecContext, model: AvFrame, qp: number): Promise<void> {
    const { name, options } = ENCODERS[this.codec];
    const encoder = findVideoEncoder(name);
    const { width, height, format: pixelFormat, colorRange, colorSpace, colorTrc, colorPrimaries } = model;
    context.allocContext3(encoder);
    Object.assign(context, { width, height, pixelFormat, colorRange, colorSpace, colorTrc, colorPrimaries });
    context.timeBase = new Rational(1, 30);
    const threads = { thread_type: 'slice', threads: width * height < THREADED_PIXELS ? 1 : 'auto' };
    const code = await withDictionary({ ...threads, ...options(qp) }, (given) => context.open2(encoder, given));
    check(code, FAILED);
  }
}
