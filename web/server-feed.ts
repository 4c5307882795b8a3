import {
  PROTOCOL_VERSION,
  unpackPicture,
  type Control,
  type LiveState,
  type ServerMessage,
} from '../streams/protocol.js';
import { canDecodeH264, PairDecoder } from './decoder.js';
import { closePair, NO_INPUT, type Condition, type Feed, type FeedListener } from './feed.js';
import { ServerNotes } from './server-notes.js';

const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 3000;
/** The server speaks twice a second, so this much silence is a dead link that TCP has not noticed yet. */
const SILENCE_MS = 10_000;
/** A lossless frame is one message of some megabytes, and nothing overtakes it on a slow link. */
const STILL_SILENCE_MS = 120_000;

const LOST: Condition = { phase: 'lost', title: 'Connection lost', detail: 'Trying again until the server is back.' };
const NEW_TOKEN: Condition = {
  phase: 'failed',
  title: 'This address has expired',
  detail: 'The server has started again with a new token. Open the address that it printed.',
};
const FULL: Condition = { phase: 'lost', title: 'The server is full', detail: 'Waiting for another viewer to leave.' };
const TRY_AGAIN_LATER = 1013;

function conditionOf({ source }: LiveState): Condition {
  if (!source) return NO_INPUT;
  const conditions = {
    connecting: { phase: 'connecting', title: 'Opening the source', detail: source.name },
    playing: { phase: 'live' },
    reconnecting: { phase: 'lost', title: 'Reconnecting to the source', detail: source.cause },
    ended: { phase: 'ended', title: 'The source has ended', detail: source.name },
    failed: { phase: 'failed', title: 'The source has failed', detail: source.cause },
  } as const;
  return conditions[source.status];
}

/** An address on the page's own server, with the page's token. */
export function serverAddress(path: string): URL {
  const url = new URL(path, location.href);
  const token = new URLSearchParams(location.search).get('token');
  if (token) url.searchParams.set('token', token);
  return url;
}

/** The pictures of `hushframe serve`. It reconnects until it is closed. */
export class ServerFeed implements Feed {
  private codec: 'h264' | 'jpeg' = 'jpeg';
  private connection?: { socket: WebSocket; decoder: PairDecoder };
  private condition: Condition = { phase: 'connecting', title: 'Connecting' };
  private retryMs = FIRST_RETRY_MS;
  private timer?: number;
  private closed = false;
  private awaitsStill = false;
  private readonly notes = new ServerNotes();

  constructor(
    private readonly listener: FeedListener,
    private readonly afterOnly: boolean,
  ) {
    listener.onCondition(this.condition);
    void canDecodeH264().then((able) => {
      if (able) this.codec = 'h264';
      this.connect();
    });
  }

  get transport(): string {
    return this.codec === 'h264' ? 'H.264 preview' : 'JPEG preview';
  }

  send(control: Control): void {
    const socket = this.connection?.socket;
    if (socket?.readyState !== WebSocket.OPEN) return;
    socket.send(JSON.stringify(control));
    if (control.type !== 'still' || this.awaitsStill) return;
    this.awaitsStill = true;
    this.expectMessage();
  }

  close(): void {
    this.closed = true;
    this.disconnect();
    this.notes.close();
  }

  private connect(): void {
    if (this.closed) return;
    const url = serverAddress('stream');
    url.protocol = url.protocol.replace('http', 'ws');
    url.searchParams.set('codec', this.codec);
    if (this.afterOnly) url.searchParams.set('pictures', 'after');
    const socket = new WebSocket(url);
    const decoder = new PairDecoder();
    this.connection = { socket, decoder };
    socket.binaryType = 'arraybuffer';
    socket.onclose = ({ code }) => this.retry(code === TRY_AGAIN_LATER ? FULL : LOST);
    socket.onmessage = ({ data }: MessageEvent<string | ArrayBuffer>) => {
      this.expectMessage();
      if (typeof data === 'string') this.receive(JSON.parse(data) as ServerMessage);
      else void this.show(data, decoder);
    };
    this.expectMessage();
  }

  private expectMessage(): void {
    this.after(this.awaitsStill ? STILL_SILENCE_MS : SILENCE_MS, () => this.retry(LOST));
  }

  private disconnect(): void {
    clearTimeout(this.timer);
    if (!this.connection) return;
    const { socket, decoder } = this.connection;
    this.connection = undefined;
    this.awaitsStill = false;
    this.notes.showLighter(false);
    this.notes.showOutputs();
    socket.onclose = socket.onmessage = null;
    socket.close();
    decoder.close();
  }

  private retry(condition: Condition): void {
    this.disconnect();
    // The reason why the server went away says more than that it did.
    if (!['ended', 'failed'].includes(this.condition.phase)) this.report(condition);
    this.after(this.retryMs, () => this.connect());
    this.retryMs = Math.min(2 * this.retryMs, LONGEST_RETRY_MS);
    void this.checkToken();
  }

  /** A WebSocket does not say why it was refused. */
  private async checkToken(): Promise<void> {
    const response = await fetch(serverAddress('stats')).catch(() => undefined);
    if (response?.status === 401 && !this.closed) this.report(NEW_TOKEN);
  }

  private after(milliseconds: number, action: () => void): void {
    clearTimeout(this.timer);
    this.timer = window.setTimeout(action, milliseconds);
  }

  private report(condition: Condition): void {
    this.condition = condition;
    this.listener.onCondition(condition);
  }

  private receive(message: ServerMessage): void {
    if (message.type === 'stats') this.listener.onStats(message);
    if (message.type === 'error') console.warn(message.message);
    if (message.type !== 'state') return;
    // The server has been upgraded, and has a page to match.
    if (message.version !== PROTOCOL_VERSION) return location.reload();
    this.retryMs = FIRST_RETRY_MS;
    this.listener.onState(message);
    this.notes.showOutputs(message.outputs);
    this.notes.showWhyLighter(!!message.reducedPreview);
    this.report(conditionOf(message));
  }

  private async show(data: ArrayBuffer, decoder: PairDecoder): Promise<void> {
    const isCurrent = (): boolean => this.connection?.decoder === decoder;
    try {
      const message = unpackPicture(new Uint8Array(data));
      if (message.codec === 'png') this.awaitsStill = false;
      else this.notes.showLighter(message.lighter);
      const pair = await decoder.decode(message);
      if (pair && isCurrent()) this.listener.onPair(pair);
      else if (pair) closePair(pair);
    } catch (error) {
      if (!isCurrent()) return;
      // A browser takes an idle decoder away from a hidden tab. Any other failure would only happen again.
      if ((error as Error).name !== 'QuotaExceededError') this.codec = 'jpeg';
      this.retry({ phase: 'connecting', title: 'Connecting' });
    }
  }
}
