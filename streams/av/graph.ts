import * as ff from 'node-av/constants';
import { Filter, type FilterContext, FilterGraph, FilterInOut, Frame } from 'node-av/lib';
import type { Ratio } from '../frames/ratio.js';
import { check } from './log.js';

const ACTION = 'cannot convert a frame';

export function allocateFrame(): Frame {
  const frame = new Frame();
  frame.alloc();
  return frame;
}

/** What a graph must be told of its input, in which video has one tick a frame. Any change needs a new graph. */
function describeInput(frame: Frame, { num, den }: Ratio, speakers?: string): string {
  const clock = `time_base=${num}/${den}`;
  if (speakers) return `${clock}:sample_rate=${frame.sampleRate}:sample_fmt=${frame.format}:channel_layout=${speakers}`;
  const colour = `colorspace=${frame.colorSpace}:range=${frame.colorRange}`;
  return `${clock}:frame_rate=${den}/${num}:video_size=${frame.width}x${frame.height}:pix_fmt=${frame.format}:${colour}`;
}

/** A chain of FFmpeg's filters, for changing formats; never for denoising. The caller frees what comes out. */
export class Graph {
  private open?: { graph: FilterGraph; source: FilterContext; sink: FilterContext; input: string };
  /** Sound is filtered on this thread, as it is decoded. */
  private isSound = false;

  constructor(
    private readonly filters: string,
    private readonly timeBase: Ratio = { num: 1, den: 1 },
  ) {}

  /** Takes the frame, and frees it. Sound comes with the name of its channel layout. */
  async push(frame: Frame, speakers?: string): Promise<Frame[]> {
    try {
      const input = describeInput(frame, this.timeBase, speakers);
      const earlier = input === this.open?.input ? [] : await this.flush();
      this.isSound = !!speakers;
      if (!this.open) await this.configure(input, speakers ? 'a' : '');
      const { source } = this.open!;
      check(this.isSound ? source.buffersrcAddFrameSync(frame) : await source.buffersrcAddFrame(frame), ACTION);
      return [...earlier, ...(await this.drain())];
    } finally {
      frame.free();
    }
  }

  /** For filters that give one frame for each. */
  async convert(frame: Frame): Promise<Frame> {
    const [result] = await this.push(frame);
    return result ?? (await this.flush())[0];
  }

  async flush(): Promise<Frame[]> {
    if (!this.open) return [];
    check(await this.open.source.buffersrcAddFrame(null), ACTION);
    const frames = await this.drain();
    this.close();
    return frames;
  }

  private async configure(input: string, prefix: '' | 'a'): Promise<void> {
    const graph = new FilterGraph();
    graph.alloc();
    graph.nbThreads = 1;
    const source = graph.createFilter(Filter.getByName(`${prefix}buffer`)!, 'in', input)!;
    const sink = graph.createFilter(Filter.getByName(`${prefix}buffersink`)!, 'out')!;
    this.open = { graph, source, sink, input };
    const end = (name: string, filterCtx: FilterContext): FilterInOut | null =>
      FilterInOut.createList([{ name, filterCtx, padIdx: 0 }]);
    check(graph.parsePtr(this.filters, end('out', sink), end('in', source)), ACTION);
    check(await graph.config(), ACTION);
  }

  private async drain(): Promise<Frame[]> {
    const { sink } = this.open!;
    const frames: Frame[] = [];
    for (;;) {
      const frame = allocateFrame();
      const code = this.isSound ? sink.buffersinkGetFrameSync(frame) : await sink.buffersinkGetFrame(frame);
      if (code < 0) {
        frame.free();
        if (code !== ff.AVERROR_EAGAIN && code !== ff.AVERROR_EOF) check(code, ACTION);
        return frames;
      }
      frames.push(frame);
    }
  }

  close(): void {
    this.open?.graph.free();
    this.open = undefined;
  }
}
