import type { RawData, WebSocket } from 'ws';
import { UsageError } from '../../kernels/options/errors.js';
import { parseControl, type Control, type ServerMessage } from '../protocol.js';

/** What a viewer asked for when it connected. */
export interface Wishes {
  readonly codec: 'h264' | 'jpeg';
  readonly afterOnly: boolean;
}

/** A viewer that has not confirmed a message this old, in milliseconds, gets nothing more until it has. */
const MOST_LAG_MS = 500;
/** Holds even for a viewer that confirms what it has not read. */
const MOST_BUFFERED_BYTES = 16 << 20;
/** A client built on ws hangs up when many pings arrive at once, as they would after another viewer's burst of changes. */
const MOST_OPEN_PINGS = 4;
const MESSAGES_PER_SECOND = 30;
const MESSAGE_BURST = 60;
const POLICY_VIOLATION = 1008;

export function readWishes(query: URLSearchParams): Wishes | undefined {
  const [codec, pictures] = [query.get('codec') ?? 'h264', query.get('pictures') ?? 'both'];
  if ((codec !== 'h264' && codec !== 'jpeg') || !['both', 'after'].includes(pictures)) return undefined;
  return { codec, afterOnly: pictures === 'after' };
}

/**
 * One socket. The system's buffers would hide seconds of delay, so messages are followed by pings, and the pongs
 * that every WebSocket client sends by itself tell how far the viewer has really got.
 */
export class Viewer {
  /** Whether it has had the key frame and every frame since. */
  inStep = false;
  private readonly unconfirmed: { id: number; sentAt: number; pinged: boolean }[] = [];
  private nextId = 0;
  private missedState?: ServerMessage;
  private allowance = MESSAGE_BURST;
  private allowanceAt = performance.now();

  constructor(
    private readonly socket: WebSocket,
    readonly wishes: Wishes,
    private readonly onControl: (control: Control) => void,
  ) {
    socket.on('message', (data, isBinary) => this.spend() && this.receive(data, isBinary));
    socket.on('ping', () => this.spend());
    socket.on('pong', (data) => this.confirm(Number(data.toString())));
  }

  get isBehind(): boolean {
    const oldest = this.unconfirmed.at(0);
    const lag = oldest ? performance.now() - oldest.sentAt : 0;
    return lag > MOST_LAG_MS || this.socket.bufferedAmount > MOST_BUFFERED_BYTES;
  }

  /** Says whether it was sent. */
  send(data: Uint8Array | string): boolean {
    if (this.isBehind) return false;
    this.unconfirmed.push({ id: this.nextId++, sentAt: performance.now(), pinged: false });
    this.socket.send(data);
    this.pingLatest();
    return true;
  }

  /** A pong confirms all that came before its ping, so a message can go without one of its own until there is room. */
  private pingLatest(): void {
    const latest = this.unconfirmed.at(-1);
    if (!latest || latest.pinged || this.unconfirmed.filter(({ pinged }) => pinged).length >= MOST_OPEN_PINGS) return;
    latest.pinged = true;
    this.socket.ping(String(latest.id));
  }

  /** Of what a viewer misses while it is behind, only the latest state still matters afterwards. */
  tell(message: ServerMessage): void {
    const sent = this.send(JSON.stringify(message));
    if (message.type === 'state') this.missedState = sent ? undefined : message;
  }

  private confirm(id: number): void {
    const confirmed = this.unconfirmed.findIndex((ping) => ping.id === id) + 1;
    if (confirmed === 0) return void this.spend();
    this.unconfirmed.splice(0, confirmed);
    this.pingLatest();
    if (this.missedState) this.tell(this.missedState);
  }

  /** Counts one message against the viewer's rate, and says whether to heed it. */
  private spend(): boolean {
    const { socket } = this;
    const now = performance.now();
    const earned = ((now - this.allowanceAt) / 1000) * MESSAGES_PER_SECOND;
    this.allowance = Math.min(this.allowance + earned, MESSAGE_BURST) - 1;
    this.allowanceAt = now;
    if (this.allowance < 0) socket.close(POLICY_VIOLATION, 'too many messages');
    // It has gone on regardless.
    if (this.allowance < -1000) socket.terminate();
    return socket.readyState === socket.OPEN;
  }

  private receive(data: RawData, isBinary: boolean): void {
    try {
      if (isBinary) throw new UsageError('a control message must be text');
      this.onControl(parseControl((data as Buffer).toString()));
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      this.tell({ type: 'error', message: error.message });
    }
  }
}
