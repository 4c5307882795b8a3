import type { LivePair } from '../live/session.js';
import { RecentFrames } from '../protocol.js';
import { Channel } from './channel.js';
import type { Viewer } from './viewer.js';

/** If the source gives a newcomer nothing for this many milliseconds, the latest frame is sent again. */
const REPEAT_AFTER_MS = 100;
/** Frames that may wait for the encoders. The preview never holds the filters or a recording back. */
const MOST_WAITING = 2;

interface Turn {
  readonly pair: LivePair;
  readonly isRepeat: boolean;
}

/** Sends the frames to the viewers. With no viewer, nothing is encoded. */
export class Broadcast {
  readonly viewers = new Set<Viewer>();
  readonly recent = new RecentFrames();
  private readonly channels = { h264: new Channel('h264'), jpeg: new Channel('jpeg') };
  private readonly stills = new Channel('png');
  private readonly waiting: Turn[] = [];
  private readonly wantingStill = new Set<Viewer>();
  private latest?: LivePair;
  private sending?: Promise<void>;
  private sendingStills?: Promise<void>;
  private repeatTimer?: NodeJS.Timeout;

  constructor(private readonly onError: (error: unknown) => void) {}

  join(viewer: Viewer): void {
    this.viewers.add(viewer);
    this.channels[viewer.wishes.codec].restart();
    this.repeatTimer ??= setTimeout(() => this.latest && this.queue(this.latest, true), REPEAT_AFTER_MS);
  }

  leave(viewer: Viewer): void {
    this.viewers.delete(viewer);
    this.wantingStill.delete(viewer);
  }

  offer(pair: LivePair): void {
    this.queue((this.latest = pair), false);
  }

  /** One lossless frame is made at a time, for all who have asked by then. */
  sendStill(viewer: Viewer): void {
    if (!this.latest) return;
    this.wantingStill.add(viewer);
    this.sendingStills ??= this.drainStills().catch(this.onError);
  }

  /** Sends what is waiting first. */
  async close(): Promise<void> {
    this.latest = undefined;
    clearTimeout(this.repeatTimer);
    this.wantingStill.clear();
    await Promise.all([this.sending, this.sendingStills]);
    for (const channel of [...Object.values(this.channels), this.stills]) channel.close();
  }

  private queue(pair: LivePair, isRepeat: boolean): void {
    clearTimeout(this.repeatTimer);
    this.repeatTimer = undefined;
    if (this.waiting.push({ pair, isRepeat }) > MOST_WAITING) this.record(this.waiting.shift()!);
    this.sending ??= this.drain().catch(this.onError);
  }

  private record({ pair, isRepeat }: Turn): void {
    if (!isRepeat) this.recent.add(performance.now() - pair.before.capturedAt);
  }

  private async drain(): Promise<void> {
    for (let next; (next = this.waiting.shift());) {
      const { pair } = next;
      const viewersOf = (codec: string): Viewer[] => [...this.viewers].filter(({ wishes }) => wishes.codec === codec);
      await Promise.all(Object.entries(this.channels).map(([codec, channel]) => channel.send(pair, viewersOf(codec))));
      this.record(next);
    }
    this.sending = undefined;
  }

  private async drainStills(): Promise<void> {
    while (this.latest && this.wantingStill.size > 0) {
      const viewers = [...this.wantingStill];
      this.wantingStill.clear();
      await this.stills.send(this.latest, viewers);
    }
    this.sendingStills = undefined;
  }
}
