import { type Codec, type Frame, HardwareDeviceContext, HardwareFramesContext } from 'node-av/lib';
import type { AVPixelFormat } from 'node-av/constants';
import { allocateFrame } from './graph.js';
import { check } from './log.js';

const POOL_SIZE = 20;

export function absentHardware(name: string): string {
  return `${name} did not start, so its hardware or driver is probably absent; leave out the codec to encode in software`;
}

/** Device memory, for the hardware encoders that take nothing else: VA-API's and Vulkan's. */
export class Surfaces {
  readonly frames = new HardwareFramesContext();
  private readonly device = new HardwareDeviceContext();

  constructor(codec: Codec, first: Frame) {
    const { pixFmt, deviceType } = codec.getHwConfig(0)!;
    if (this.device.create(deviceType) < 0) throw new Error(absentHardware(codec.name!), { cause: 'no device opens' });
    this.frames.alloc(this.device);
    this.frames.format = pixFmt;
    this.frames.swFormat = first.format as AVPixelFormat;
    this.frames.width = first.width;
    this.frames.height = first.height;
    this.frames.initialPoolSize = POOL_SIZE;
    check(this.frames.init(), `${codec.name} cannot take this picture`);
  }

  /** The caller frees both frames. */
  async upload(frame: Frame): Promise<Frame> {
    const surface = allocateFrame();
    check(this.frames.getBuffer(surface), 'cannot allocate a frame on the encoding device');
    check(await this.frames.transferData(surface, frame), 'cannot copy a frame to the encoding device');
    surface.copyProps(frame);
    return surface;
  }

  close(): void {
    this.frames.free();
    this.device.free();
  }
}
