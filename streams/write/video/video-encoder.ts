import * as ff from 'node-av/constants';
import { type Codec, CodecContext, type CodecParameters, type Frame as AvFrame } from 'node-av/lib';
import { Option, OutputFormat, type Packet, Rational } from 'node-av/lib';
import type { EncodeOptions } from '../writer.js';
import type { Frame } from '../../frames/frame.js';
import { MOST_ROUNDING } from '../../frames/rates.js';
import { inverse, type Ratio, ratioValue } from '../../frames/ratio.js';
import type { Warn } from '../../frames/warnings.js';
import { atTime } from '../../frames/wording.js';
import { watchChanges } from './changes.js';
import { type Clock, clockFor } from './clock.js';
import { Conformer, type Constraints } from './conformer.js';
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

/** Turns frames into packets, which the caller frees. */
export class VideoEncoder {
  readonly name: string;
  readonly timeBase: Ratio;
  readonly clock: Clock;
  conformer: Conformer;
  private readonly constraints: Constraints;
  private readonly watch: (frame: Frame) => void;
  /** The conformer's warnings, which hold only if the encoder opens for its format. */
  private readonly unsaid: string[] = [];
  private readonly codec: Codec;
  private context = new CodecContext();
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
    this.clock = clockFor(this.codec, container, first.stream);
    this.timeBase = this.clock.timeBase;
    this.watch = watchChanges(first, warn);
    this.constraints = settings.constraintsOf(this.codec, container, options);
    this.conformer = this.conformerFor(this.constraints);
    const original = first.stream.source?.video.parameters;
    const resized = original?.width !== first.format.width || original.height !== first.format.height;
    if (this.conformer.turned === undefined) this.omitted = resized ? [CROPPING] : [];
    else this.omitted = [ROTATION, CROPPING];
  }

  private conformerFor(constraints: Constraints): Conformer {
    this.unsaid.length = 0;
    return new Conformer(this.first, constraints, (message) =>
      this.isOpen ? this.warn(message) : this.unsaid.push(message),
    );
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
    const spares = settings.narrowed(this.constraints);
    let refusal: Error | undefined;
    for (let tried = ''; !this.isOpen;) {
      if (this.conformer.pixelFormat !== tried) {
        tried = this.conformer.pixelFormat;
        const model = await this.conformer.convert(this.first);
        await this.open(model)
          .catch((error: Error) => (refusal ??= error))
          .finally(() => model.free());
      } else {
        if (spares.length === 0) throw refusal!;
        this.close();
        [this.context, this.surfaces] = [new CodecContext(), undefined];
        this.conformer = this.conformerFor(spares.shift()!);
      }
    }
    this.unsaid.forEach(this.warn);
  }

  private async open(model: AvFrame): Promise<void> {
    const { context, codec, first, container, name } = this;
    context.allocContext3(codec);
    context.width = model.width;
    context.height = model.height;
    context.pixelFormat = model.format as ff.AVPixelFormat;
    context.timeBase = Rational.fromObject(this.timeBase);
    context.framerate = Rational.fromObject(this.clock.frameRate);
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
      if (HARDWARE.test(name)) throw new Error(`${absentHardware(name)} (${cause})`, { cause });
      throw new Error(`${name} did not start: ${cause}; change its options, or choose another codec`);
    }
    this.isOpen = true;
  }

  /** Times must rise, on the output's clock. */
  private ticksOf({ time }: Frame): bigint {
    const tick = ratioValue(this.timeBase);
    const exact = (time - this.first.time) / tick;
    // Evening out a pulldown can put the first frame a moment before zero.
    const start = Math.max(Math.round((this.first.time + this.offset) / tick), 0);
    const tolerance = this.first.stream.grid ? MOST_ROUNDING : TIME_TOLERANCE;
    this.lastTicks = Math.max(start + Math.round(exact), this.lastTicks + 1);
    if (!this.retimed && Math.abs(this.lastTicks - start - exact) * tick > tolerance) {
      this.retimed = true;
      const isRepeat = this.lastTicks > start + Math.round(exact);
      const cause = isRepeat ? 'they repeat or run backwards' : `${this.container.name} has too coarse a clock`;
      this.warn(`every frame was kept, but some frame times moved, first ${atTime(time)}, because ${cause}`);
    }
    return BigInt(this.lastTicks);
  }

  async encode(frame: Frame): Promise<Packet[]> {
    if (!this.isOpen) await this.prepare();
    this.watch(frame);
    const converted = await this.conformer.convert(frame);
    let surface: AvFrame | undefined;
    try {
      this.frames++;
      // Encoders take the order of fields even from a progressive frame, and are slow to change it back.
      if (frame.fields === 'progressive' && this.first.fields === 'top-first')
        converted.setFlags(ff.AV_FRAME_FLAG_TOP_FIELD_FIRST);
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
