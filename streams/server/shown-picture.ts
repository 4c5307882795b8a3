import { toAvFrame, toPicture } from '../av/av-frame.js';
import { Graph } from '../av/graph.js';
import type { Frame } from '../frames/frame.js';
import type { LivePair } from '../live/session.js';
import { isHdr, StandardPicture } from '../live/standard-picture.js';

/** `bwdif` needs this many rows in each plane of a field. */
const LEAST_INTERLACED_SIDE = 16;

/** One side of the preview as a browser can show it: progressive, and not HDR. Calls must not overlap. */
class ShownPicture {
  private readonly standard = new StandardPicture();
  /** Given one frame and then its end, it fills in the first field from itself. That adds no delay, and keeps the noise. */
  private readonly deinterlacer = new Graph('bwdif=mode=send_frame');

  async convert(frame: Frame): Promise<Frame> {
    const { width, height } = frame.format;
    const isCombed = frame.fields !== 'progressive' && Math.min(width, height) >= LEAST_INTERLACED_SIDE;
    const whole = isCombed ? await this.deinterlace(frame) : frame;
    return isHdr(whole) ? this.standard.convert(whole) : whole;
  }

  close(): void {
    this.standard.close();
    this.deinterlacer.close();
  }

  private async deinterlace(frame: Frame): Promise<Frame> {
    const result = await this.deinterlacer.convert(Object.assign(toAvFrame(frame), { pts: 0n }));
    try {
      return { ...frame, ...toPicture(result), fields: 'progressive' };
    } finally {
      result.free();
    }
  }
}

/** Both sides. Calls must not overlap. */
export class ShownPair {
  private readonly sides = [new ShownPicture(), new ShownPicture()];

  async convert(pair: LivePair, withBefore: boolean): Promise<LivePair> {
    const [after, before] = await Promise.all([
      this.sides[0].convert(pair.after),
      withBefore ? this.sides[1].convert(pair.before) : pair.before,
    ]);
    return { ...pair, after, before: { ...pair.before, ...before } };
  }

  close(): void {
    for (const side of this.sides) side.close();
  }
}
