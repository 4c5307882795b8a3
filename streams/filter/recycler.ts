import { dropSpareBytes, giveBack } from '../../kernels/picture/spare-bytes.js';
import { allPlanes } from '../frames/planes.js';
import type { FilteredFrame } from './filter-frames.js';

/** Gives back the buffers of frames that have been written. Only for a job in which nothing else sees the frames. */
export class Recycler {
  private readonly held: FilteredFrame[] = [];
  private released = 0;

  /** Takes each frame that is on its way to be written. */
  hold(frame: FilteredFrame): void {
    this.held.push(frame);
  }

  /** The last of those written stays, since a filter may yet compare the next frame with it. */
  release(written: number): void {
    for (; this.released < written - 1; this.released++) {
      const { before, after } = this.held.shift()!;
      for (const plane of [...allPlanes(before), ...allPlanes(after)]) giveBack(plane.buffer);
    }
  }

  close(): void {
    dropSpareBytes();
  }
}
