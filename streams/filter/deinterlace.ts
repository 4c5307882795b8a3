import type { Frame as AvFrame } from 'node-av/lib';
import type { OperatorFunction } from 'rxjs';
import { toAvFrame, toPicture } from '../av/av-frame.js';
import { Graph } from '../av/graph.js';
import { stage } from '../frames/flow.js';
import type { Frame } from '../frames/frame.js';

/** One progressive frame for each frame, at the same time. Tape captures often lack the flag, so all are treated. */
export function deinterlace(): OperatorFunction<Frame, Frame> {
  return stage(2, async ({ frames, emit }) => {
    const graph = new Graph('bwdif=mode=send_frame:deint=all');
    const waiting: Frame[] = [];
    const deliver = (results: AvFrame[]): void => {
      for (const result of results) {
        emit({ ...waiting.shift()!, ...toPicture(result), fields: 'progressive' });
        result.free();
      }
    };
    try {
      let index = 0n;
      for await (const frame of frames) {
        waiting.push(frame);
        deliver(await graph.push(Object.assign(toAvFrame(frame), { pts: index++ })));
      }
      deliver(await graph.flush());
    } finally {
      graph.close();
    }
  });
}
