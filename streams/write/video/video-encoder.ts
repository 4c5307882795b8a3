import * as ff from 'node-av/constants';
import { type Codec, CodecContext, type CodecParameters, type Frame as AvFrame } from 'node-av/lib';
import { Option, OutputFormat, type Packet, Rational } from 'node-av/lib';
import type { EncodeOptions } from '../writer.js';
import type { Frame } from '../../frames/frame.js';
import { inverse, type Ratio, ratioValue } from '../../frames/ratio.js';
import type { Warn } from '../../frames/warnings.js';
import { atTime } from '../../frames/wording.js';
import { Conformer } from './conformer.js';
import type { Container } from '../container/containers.js';

import * as settings from './encoder-settings.js';
import { encodeFrame } from '../../av/encode-frame.js';
import { causeOf, withLoggedErrors } from '../../av/log.js';
import { CROPPING, ROTATION, type SideDataKind, writeFrameSideData, writeStreamSideData } from '../../av/side-data.js';
import { createParameters } from '../../av/tracks.js';
import { absentHardware, Surfaces } from '../../av/surfaces.js';

// SVT-AV1 prints its settings straight to the terminal, unless told to print only errors.
process.env.SVT_LOG ??= '1';

/** A frame that moves by less than this, in seconds, has kept its time: Matroska counts whole milliseconds. */
const TIME_TOLERANCE = 0.0009;
const FIELD_ORDERS = { progressive: 'progressive', 'top-first': 'tb', 'bottom-first': 'bt' };
const HARDWARE = /_(nvenc|qsv|amf|vaapi|vulkan|v4l2m2m|videotoolbox|mf)$/;
/** These encoders store the frame rate, and count time in frames. */
const COUNTS_FRAMES = /^(mpeg[12]video|libtheora|dvvideo|dnxhd)$/;

/** Frames that share a time are set one tick apart, which must be too little to see. */
const FINE_TICK = 1 / 10000;

function timeBaseFor(name: string, { clock, family }: Container, { stream }: Frame): Ratio {
  if (clock === 'hundredths') return { num: 1, den: 100 };
  if (clock === 'frames' || COUNTS_FRAMES.test(name)) return inverse(stream.frameRate);
  const { num } = stream.timeBase;
  let { den } = stream.timeBase;
  while (family && num / den > FINE_TICK) den *= 2;
  return name === 'mpeg4' && den > 65535 ? { num: 1, den: 60000 } : { num, den };
}

/** Turns frames into packets, which the caller frees. */
export class VideoEncoder {
  readonly name: string;
  readonly timeBase: Ratio;
  readonly conformer: Conformer;
  private readonly codec: Codec;
  private readonly context = new CodecContext();
  private readonly omitted: readonly SideDataKind[];
  /** By time stamp, since not every encoder carries them through. */
  private readonly durations = new Map<bigint, bigint>();
  private surfaces?: Surfaces;
  private isOpen = false;
  private frames = 0;
  private lastTicks = -Infinity;
  private retimed = false;

  /** @param offset Seconds to add to each frame's time. */
  constructor(
    private readonly first: Frame,
    private readonly container: Container,
    private readonly offset: number,
    private readonly options: EncodeOptions,
    private readonly warn: Warn,
  ) {
    this.codec = settings.chooseEncoder(container, options, first);
    settings.checkEncoderOptions(this.codec, options);
    this.name = this.codec.name!;
    this.timeBase = timeBaseFor(this.name, container, first);
    this.conformer = new Conformer(first, settings.constraintsOf(this.codec, container, options), warn);
    const original = first.stream.source?.video.parameters;
    const resized = original?.width !== first.format.width || original.height !== first.format.height;
    if (this.conformer.turned === undefined) this.omitted = resized ? [CROPPING] : [];
    else this.omitted = [ROTATION, CROPPING];
  }

  get pixelAspect(): Ratio {
    const { pixelAspect } = this.first.stream;
    return pixelAspect.num > 0 && (this.conformer.turned ?? 0) % 180 ? inverse(pixelAspect) : pixelAspect;
  }

  /** Describes the stream for a muxer, once the first frame is in. */
  describe(): CodecParameters {
    return createParameters((parameters) => {
      parameters.fromContext(this.context);
      writeStreamSideData(this.first, parameters, this.omitted);
    });
  }

  /** Opens the encoder for the first frame without encoding it, so that all segments of a video are set up alike. */
  async prepare(): Promise<void> {
    const model = await this.conformer.convert(this.first);
    await this.open(model).finally(() => model.free());
  }

  private async open(model: AvFrame): Promise<void> {
    const { context, codec, first, container, name } = this;
    this.isOpen = true;
    context.allocContext3(codec);
    context.width = model.width;
    context.height = model.height;
    context.pixelFormat = model.format as ff.AVPixelFormat;
    context.timeBase = Rational.fromObject(this.timeBase);
    context.framerate = Rational.fromObject(first.stream.frameRate);
    context.sampleAspectRatio = Rational.fromObject(this.pixelAspect);
    context.colorRange = model.colorRange;
    context.colorSpace = model.colorSpace;
    context.colorTrc = model.colorTrc;
    context.colorPrimaries = model.colorPrimaries;
    context.chromaLocation = model.chromaLocation;
    Option.set(context.getNative(), 'field_order', FIELD_ORDERS[first.fields]);
    if (first.fields !== 'progressive' && /^(libx264|h264_|mpeg2|prores|dnxhd|mpeg4)/.test(name)) {
      context.setFlags(ff.AV_CODEC_FLAG_INTERLACED_DCT, ff.AV_CODEC_FLAG_INTERLACED_ME);
    }
    if (container.muxer && OutputFormat.guessFormat(container.muxer, null, null)!.hasFlags(ff.AVFMT_GLOBALHEADER)) {
      context.setFlags(ff.AV_CODEC_FLAG_GLOBAL_HEADER);
    }
    if (settings.takesOnlySurfaces(codec)) {
      this.surfaces = new Surfaces(codec, model);
      context.pixelFormat = this.surfaces.frames.format;
      context.hwFramesCtx = this.surfaces.frames;
    }
    for (const [key, value] of Object.entries(settings.encoderOptionsFor(codec, container, first, this.options))) {
      // The conformer has already met a wish for a pixel format.
      if (key !== 'pixel_format') Option.set(context.getNative(), key, String(value), ff.AV_OPT_SEARCH_CHILDREN);
    }
    // On this thread, once a file: the allocator would keep a spent encoder's memory for each thread of the pool.
    const { code, errors } = await withLoggedErrors(() => Promise.resolve(context.open2Sync(codec)));
    if (code < 0) {
      const cause = errors[0] ?? causeOf(code);
      if (HARDWARE.test(name)) throw new Error(`${absentHardware(name)} (${cause})`);
      throw new Error(`${name} did not start: ${cause}; change its options, or choose another codec`);
    }
  }

  /** Times must rise, on the output's clock. */
  private ticksOf({ time }: Frame): bigint {
    const tick = ratioValue(this.timeBase);
    const exact = (time - this.first.time) / tick;
    const start = Math.round((this.first.time + this.offset) / tick);
    this.lastTicks = Math.max(start + Math.round(exact), this.lastTicks + 1);
    if (!this.retimed && Math.abs(this.lastTicks - start - exact) * tick > TIME_TOLERANCE) {
      this.retimed = true;
      const isRepeat = this.lastTicks > start + Math.round(exact);
      const cause = isRepeat ? 'they repeat or run backwards' : `${this.container.name} has too coarse a clock`;
      this.warn(`every frame was kept, but some frame times moved, first ${atTime(time)}, because ${cause}`);
    }
    return BigInt(this.lastTicks);
  }

  async encode(frame: Frame): Promise<Packet[]> {
    const converted = await this.conformer.convert(frame);
    let surface: AvFrame | undefined;
    try {
      this.frames++;
      if (!this.isOpen) await this.open(converted);
      converted.pts = this.ticksOf(frame);
      converted.duration = BigInt(Math.max(Math.round(frame.duration / ratioValue(this.timeBase)), 1));
      converted.sampleAspectRatio = Rational.fromObject(this.pixelAspect);
      converted.quality = this.context.globalQuality;
      writeFrameSideData(frame, converted, this.omitted);
      this.durations.set(converted.pts, converted.duration);
      surface = await this.surfaces?.upload(converted);
      return await this.send(surface ?? converted);
    } finally {
      converted.free();
      surface?.free();
    }
  }

  async flush(): Promise<Packet[]> {
    if (this.frames === 0) return [];
    const packets = await this.send(undefined);
    // x265 leaves the decoding times unset if it never got a third frame. Two cannot have been reordered.
    if (this.frames <= 2) for (const packet of packets) packet.dts = packet.pts;
    if (this.durations.size > 0)
      this.warn(`${this.name} left out ${this.durations.size} of the frames that it was given`);
    return packets;
  }

  private async send(frame: AvFrame | undefined): Promise<Packet[]> {
    const packets = await encodeFrame(this.context, frame, this.name);
    for (const packet of packets) {
      packet.duration = this.durations.get(packet.pts) ?? packet.duration;
      this.durations.delete(packet.pts);
    }
    return packets;
  }

  close(): void {
    this.context.freeContext();
    this.surfaces?.close();
    this.conformer.close();
  }
}
