import type { WebSocket } from 'ws';

/** A viewer that has not confirmed a message this old, in milliseconds, gets nothing more until it has. */
const MOST_LAG_MS = 500;
/** Holds even for a viewer that confirms what it has not read. */
const MOST_BUFFERED_BYTES = 16 << 20;
/** A client built on ws hangs up when many pings arrive at once, as they would after another viewer's burst of changes. */
const MOST_OPEN_PINGS = 4;

/** What is known of the way to a viewer. */
export interface LinkReadings {
  readonly sentBytes: number;
  readonly confirmedBytes: number;
  /** How much longer than the quickest round trip the oldest message has been under way, in milliseconds. */
  readonly delay: number;
}

/**
 * The system's buffers would hide seconds of delay, so messages are followed by pings, and the pongs that every
 * WebSocket client sends by itself tell how far the viewer has really got.
 */
export class Link implements LinkReadings {
  sentBytes = 0;
  confirmedBytes = 0;
  /** Each is named by `sentBytes` at its end. */
  private readonly unconfirmed: { end: number; sentAt: number; pinged: boolean }[] = [];
  private quickestMs?: number;

  constructor(private readonly socket: WebSocket) {}

  get delay(): number {
    return Math.max(this.lag - (this.quickestMs ?? 0), 0);
  }

  get isBehind(): boolean {
    return this.lag > MOST_LAG_MS || this.socket.bufferedAmount > MOST_BUFFERED_BYTES;
  }

  private get lag(): number {
    const oldest = this.unconfirmed.at(0);
    return oldest ? performance.now() - oldest.sentAt : 0;
  }

  /** Says whether it was sent. */
  send(data: Uint8Array | string): boolean {
    if (this.isBehind) return false;
    this.sentBytes += data.length;
    this.unconfirmed.push({ end: this.sentBytes, sentAt: performance.now(), pinged: false });
    this.socket.send(data);
    this.pingLatest();
    return true;
  }

  /** Says whether the pong answers a ping. */
  confirm(pong: Buffer): boolean {
    const end = Number(pong.toString());
    const confirmed = this.unconfirmed.splice(0, this.unconfirmed.findIndex((message) => message.end === end) + 1);
    if (confirmed.length === 0) return false;
    this.confirmedBytes = end;
    this.quickestMs = Math.min(this.quickestMs ?? Infinity, performance.now() - confirmed.at(-1)!.sentAt);
    this.pingLatest();
    return true;
  }

  /** A pong confirms all that came before its ping, so a message can go without one of its own until there is room. */
  private pingLatest(): void {
    const latest = this.unconfirmed.at(-1);
    if (!latest || latest.pinged || this.unconfirmed.filter(({ pinged }) => pinged).length >= MOST_OPEN_PINGS) return;
    latest.pinged = true;
    this.socket.ping(String(latest.end));
  }
}
