import { toAvFrame, toPicture } from '../av/av-frame.js';
import { Graph } from '../av/graph.js';
import type { Frame } from '../frames/frame.js';
import type { LivePair } from '../live/session.js';
import { isHdr, StandardPicture } from '../live/standard-picture.js';

/** One side of the preview as a browser can show it: progressive, and not HDR. Calls must not overlap. */
class ShownPicture {
  private readonly standard = new StandardPicture();
  /** One field, stretched. A deinterlacer would wait for the next frame, and blend some of the noise away. */
  private readonly deinterlacer = new Graph('field=top,scale=iw:2*ih:flags=lanczos');

  async convert(frame: Frame): Promise<Frame> {
    const whole = frame.fields === 'progressive' ? frame : await this.deinterlace(frame);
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
