import { pixelFormatOf, toAvFrame, toPicture } from '../av/av-frame.js';
import { Graph } from '../av/graph.js';
import { findSideData, ROTATION, writeFrameSideData } from '../av/side-data.js';
import { createParameters } from '../av/tracks.js';
import type { Frame } from '../frames/frame.js';

const BT709 = 1;
const BT2020 = 9;
const [PQ, HLG] = [16, 18];
/** `tonemapx` is the vectorised twin of `tonemap`, and takes 10-bit 4:2:0 alone. */
const TONE_MAP = 'format=yuv420p10le,tonemapx=tonemap=bt2390:desat=0:t=bt709:m=bt709:p=bt709:r=tv:format=yuv420p';

export function isHdr({ stream, colour = stream.colour }: Frame): boolean {
  return colour.transfer === PQ || colour.transfer === HLG;
}

/** Makes frames what every player shows: 8-bit 4:2:0 at limited range, with HDR tone-mapped. Calls must not overlap. */
export class StandardPicture {
  private open?: { filters: string; graph: Graph };
  private readonly noParameters = createParameters(() => {});

  async convert(frame: Frame): Promise<Frame> {
    const { format, stream, colour = stream.colour } = frame;
    if (isHdr(frame)) return this.toneMap(frame);
    if (pixelFormatOf(frame) === 'yuv420p' && format.range === 'limited') return frame;
    const matrix = format.model === 'rgb' ? BT709 : colour.matrix;
    const filters = `scale=flags=bilinear:interl=-1:out_range=limited:out_color_matrix=${matrix},format=yuv420p`;
    return { ...(await this.run(frame, filters)), colour: { ...colour, matrix, rangeStated: true } };
  }

  close(): void {
    this.open?.graph.close();
  }

  private async toneMap(frame: Frame): Promise<Frame> {
    const { stream, colour = stream.colour } = frame;
    // Only these two go with HDR, and the filter refuses a picture that does not say.
    const [matrix, primaries] = [colour.matrix, colour.primaries].map((code) => (code === BT709 ? code : BT2020));
    const mapped = await this.run({ ...frame, colour: { ...colour, matrix, primaries, rangeStated: true } }, TONE_MAP);
    // What the frame and its track tell of the brightness is no longer true.
    const rotation = findSideData(frame, ROTATION);
    const source = stream.source && {
      ...stream.source,
      video: { ...stream.source.video, parameters: this.noParameters },
    };
    return {
      ...mapped,
      stream: { ...stream, source },
      colour: { ...colour, matrix: BT709, transfer: BT709, primaries: BT709, rangeStated: true },
      sideData: new Map(rotation && [[ROTATION.frame, rotation]]),
    };
  }

  private async run(frame: Frame, filters: string): Promise<Frame> {
    if (this.open?.filters !== filters) {
      this.close();
      this.open = { filters, graph: new Graph(filters) };
    }
    const copy = Object.assign(toAvFrame(frame), { pts: 0n });
    writeFrameSideData(frame, copy, []);
    const result = await this.open.graph.convert(copy);
    try {
      return { ...frame, alpha: undefined, ...toPicture(result) };
    } finally {
      result.free();
    }
  }
}
