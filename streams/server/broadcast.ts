import { ratioValue } from '../frames/ratio.js';
import type { LivePair } from '../live/session.js';
import { RecentFrames } from '../protocol.js';
import { Channel } from './channel.js';
import { ShownPair } from './shown-picture.js';
import { wantsBefore, type Viewer } from './viewer.js';

/** If the source gives a newcomer nothing for this many milliseconds, the latest frame is sent again. */
const REPEAT_AFTER_MS = 100;
/** Frames that may wait for the encoders. The preview never holds the filters or a recording back. */
const MOST_WAITING = 2;

/** The most bits a second of a reduced preview. */
const REDUCED_RATE = 5e6;

interface Turn {
  readonly pair: LivePair;
  readonly isRepeat: boolean;
}

/** Sends the frames to the viewers. With no viewer, nothing is encoded. */
export class Broadcast {
  readonly viewers = new Set<Viewer>();
  readonly recent = new RecentFrames();
  /** Whether the machine needs its time for the filters. */
  isReduced = false;
  /** By codec and rendition. */
  private readonly channels = new Map<string, Channel>();
  private readonly stills = new Channel('png');
  private readonly shown = { moving: new ShownPair(), still: new ShownPair() };
  private readonly waiting: Turn[] = [];
  private readonly wantingStill = new Set<Viewer>();
  private latest?: LivePair;
  private sending?: Promise<void>;
  private sendingStills?: Promise<void>;
  private repeatTimer?: NodeJS.Timeout;

  constructor(private readonly onError: (error: unknown) => void) {}

  join(viewer: Viewer): void {
    this.viewers.add(viewer);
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
    for (const part of [...this.channels.values(), this.stills, ...Object.values(this.shown)]) part.close();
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
      await this.send(next.pair);
      this.record(next);
    }
    this.sending = undefined;
  }

  private channelOf({ wishes: { codec, faithfulOnly }, bitRate: fitting }: Viewer): Channel {
    const isReduced = this.isReduced && !faithfulOnly;
    const bitRate = isReduced ? Math.min(fitting ?? Infinity, REDUCED_RATE) : fitting;
    const name = `${codec} ${bitRate} ${isReduced}`;
    if (!this.channels.has(name)) this.channels.set(name, new Channel(codec, bitRate, isReduced ? 1 : 0));
    return this.channels.get(name)!;
  }

  private async send(pair: LivePair): Promise<void> {
    const audiences = new Map<Channel, Viewer[]>();
    for (const viewer of this.viewers) {
      const channel = this.channelOf(viewer);
      if (viewer.isReady()) audiences.set(channel, [...(audiences.get(channel) ?? []), viewer]);
      else viewer.following = undefined;
    }
    if (audiences.size === 0) return;
    const shown = await this.shown.moving.convert(pair, wantsBefore([...audiences.values()].flat()));
    const rate = ratioValue(pair.after.stream.frameRate);
    const sendings = Array.from(audiences, async ([channel, viewers]) => {
      const messageFor = await channel.encode(shown, viewers, rate);
      for (const viewer of viewers)
        viewer.following = viewer.sendMoving(messageFor(viewer), rate) ? channel : undefined;
    });
    await Promise.all(sendings);
  }

  private async drainStills(): Promise<void> {
    while (this.latest && this.wantingStill.size > 0) {
      const viewers = [...this.wantingStill].filter((viewer) => !viewer.isBehind);
      this.wantingStill.clear();
      await this.sendStillTo(viewers, this.latest);
    }
    this.sendingStills = undefined;
  }

  private async sendStillTo(viewers: readonly Viewer[], pair: LivePair): Promise<void> {
    if (viewers.length === 0) return;
    const shown = await this.shown.still.convert(pair, wantsBefore(viewers));
    const messageFor = await this.stills.encode(shown, viewers, 1);
    for (const viewer of viewers) viewer.sendStill(messageFor(viewer));
  }
}
