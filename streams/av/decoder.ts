import * as ff from 'node-av/constants';
import {
  Codec,
  CodecContext,
  type Frame,
  type HardwareDeviceContext,
  Option,
  type Packet,
  Rational,
} from 'node-av/lib';
import { MAX_PIXELS } from '../../kernels/chain/processor.js';
import { type AvOptions, findTag, withDictionary } from './dictionary.js';
import { download, openDecodingDevice } from './decoding-device.js';
import { allocateFrame } from './graph.js';

import type { Track } from '../frames/source.js';

/** A picture past the limit is not allocated. The margin is for decoders that round up to whole blocks. */
const MAX_CODED_PIXELS = Math.round(MAX_PIXELS * 1.05);

/** FFmpeg's own VP8 and VP9 decoders ignore WebM's alpha. */
const ALPHA_DECODERS: Partial<Record<string, ff.FFDecoderCodec>> = {
  vp8: ff.FF_DECODER_LIBVPX_VP8,
  vp9: ff.FF_DECODER_LIBVPX_VP9,
};

function findDecoder({ codec, tags, parameters }: Track): Codec | null {
  const name = findTag(tags, 'alpha_mode') === '1' ? ALPHA_DECODERS[codec] : undefined;
  return name ? Codec.findDecoderByName(name) : Codec.findDecoder(parameters.codecId);
}

/** Kinds of device to decode on, and who is told why, if none does. */
export interface HardwareWish {
  readonly devices: readonly string[];
  readonly onRefusal: (reason: string) => void;
}

/** Decodes audio or video, and carries on past packets that it cannot. */
export class Decoder {
  private readonly context = new CodecContext();
  private device?: HardwareDeviceContext;

  /** @param isSound Its packets are many and tiny, and a busy machine takes longer to hand one to a thread than to do it. */
  private constructor(
    private readonly isSound: boolean,
    private readonly onFault: () => void,
    private readonly hardware?: HardwareWish,
  ) {}

  static async open(track: Track, options: AvOptions, onFault: () => void, hardware?: HardwareWish): Promise<Decoder> {
    const codec = findDecoder(track);
    if (!codec) throw new Error(`there is no decoder for its ${track.kind} codec, ${track.codec}`);
    const decoder = new Decoder(track.kind === 'audio', onFault, hardware);
    const { context } = decoder;
    context.allocContext3(codec);
    context.parametersToContext(track.parameters);
    context.pktTimebase = Rational.fromObject(track.timeBase);
    const device = hardware && openDecodingDevice(codec, hardware.devices);
    if (typeof device === 'string') hardware!.onRefusal(device);
    else if (device) context.hwDeviceCtx = decoder.device = device;
    const code = await withDictionary({ max_pixels: MAX_CODED_PIXELS, ...options }, (o) => context.open2(codec, o));
    if (code >= 0) return decoder;
    decoder.close();
    throw new Error(`its ${track.codec} ${track.kind} is damaged, or of a kind that cannot be decoded`);
  }

  /** The name of the latest sound's channel layout. The binding's own form of one cannot hold an unusual order. */
  get speakers(): string {
    return Option.get(this.context.getNative(), 'ch_layout')!.replace(/^(\d+) channels$/, '$1C');
  }

  /** The frames that a packet completes, which the caller frees. No packet gives those still held back. */
  async *decode(packet: Packet | undefined): AsyncGenerator<Frame> {
    const { context, isSound } = this;
    let sent: number;
    do {
      sent = isSound ? context.sendPacketSync(packet ?? null) : await context.sendPacket(packet ?? null);
      if (sent < 0 && sent !== ff.AVERROR_EAGAIN) this.onFault();
      yield* this.receive();
    } while (sent === ff.AVERROR_EAGAIN);
  }

  private async *receive(): AsyncGenerator<Frame> {
    // Each of a decoder's threads can hold one error.
    for (let faults = 0; faults < 64;) {
      const frame = allocateFrame();
      const code = this.isSound ? this.context.receiveFrameSync(frame) : await this.context.receiveFrame(frame);
      if (code >= 0) {
        // FFmpeg itself falls back to software for a size or a profile that the device lacks.
        if (this.device && !frame.isHwFrame()) this.hardware!.onRefusal('its device does not take this video');
        yield this.device && frame.isHwFrame() ? await download(frame) : frame;
        continue;
      }
      frame.free();
      if (code === ff.AVERROR_EAGAIN || code === ff.AVERROR_EOF) return;
      faults++;
      this.onFault();
    }
  }

  close(): void {
    this.context.freeContext();
    this.device?.free();
  }
}
