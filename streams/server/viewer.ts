import { randomBytes } from 'node:crypto';
import type { RawData, WebSocket } from 'ws';
import { UsageError } from '../../kernels/options/errors.js';
import { parseControl, type Control, type ServerMessage } from '../protocol.js';
import { Link } from './link.js';
import { RenditionChooser } from './rendition-chooser.js';

/** What a viewer asked for when it connected. */
export interface Wishes {
  readonly codec: 'h264' | 'jpeg';
  readonly afterOnly: boolean;
  /** Whether it would rather skip frames than get a lighter rendition. */
  readonly faithfulOnly: boolean;
}

const MESSAGES_PER_SECOND = 30;
const MESSAGE_BURST = 60;
const POLICY_VIOLATION = 1008;
/** Random, and longer than zlib's window, so that a tunnel that compresses still has to carry most of it. */
const PADDING = randomBytes(48_000).toString('base64');

export function readWishes(query: URLSearchParams): Wishes | undefined {
  const [codec, pictures] = [query.get('codec') ?? 'h264', query.get('pictures') ?? 'both'];
  if ((codec !== 'h264' && codec !== 'jpeg') || !['both', 'after'].includes(pictures)) return undefined;
  const rendition = query.get('rendition') ?? 'auto';
  if (!['auto', 'faithful'].includes(rendition)) return undefined;
  return { codec, afterOnly: pictures === 'after', faithfulOnly: rendition === 'faithful' };
}

export function wantsBefore(viewers: readonly Viewer[]): boolean {
  return viewers.some(({ wishes }) => !wishes.afterOnly);
}

/** One socket. */
export class Viewer {
  /** The channel of which it has had a key frame and every frame since. */
  following?: object;
  private readonly link: Link;
  private readonly chooser?: RenditionChooser;
  private missedState?: ServerMessage;
  private allowance = MESSAGE_BURST;
  private allowanceAt = performance.now();

  constructor(
    private readonly socket: WebSocket,
    readonly wishes: Wishes,
    private readonly onControl: (control: Control) => void,
  ) {
    this.link = new Link(socket);
    if (!wishes.faithfulOnly) this.chooser = new RenditionChooser(this.link, wishes.afterOnly ? 0.5 : 1);
    socket.on('message', (data, isBinary) => this.spend() && this.receive(data, isBinary));
    socket.on('ping', () => this.spend());
    socket.on('pong', (data) => this.confirm(data));
  }

  /** Of its lighter rendition, if it has one. */
  get bitRate(): number | undefined {
    return this.chooser?.bitRate;
  }

  get isBehind(): boolean {
    return this.link.isBehind;
  }

  /** Whether its link has room for a picture now. */
  isReady(): boolean {
    return (this.chooser?.admits() ?? true) && !this.isBehind;
  }

  /** Says whether it was sent. */
  sendMoving(picture: Uint8Array, framesPerSecond: number): boolean {
    if (!this.link.send(picture)) return false;
    const padding = this.chooser?.notePicture(picture.length, framesPerSecond);
    if (padding) this.link.send(`{"type":"padding","data":"${''.padEnd(padding, PADDING)}"}`);
    return true;
  }

  sendStill(picture: Uint8Array): void {
    this.link.send(picture);
  }

  /** Of what a viewer misses while it is behind, only the latest state still matters afterwards. */
  tell(message: ServerMessage): void {
    const sent = this.link.send(JSON.stringify(message));
    if (message.type === 'state') this.missedState = sent ? undefined : message;
  }

  private confirm(pong: Buffer): void {
    if (!this.link.confirm(pong)) return void this.spend();
    this.chooser?.noteConfirmation();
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
