import { once } from 'node:events';
import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { WebSocketServer, type WebSocket } from 'ws';
import type { Chain } from '../../kernels/chain/chain.js';
import { UsageError } from '../../kernels/options/errors.js';
import type { LiveSession } from '../live/session.js';
import {
  applySetting,
  MAX_CONTROL_BYTES,
  PROTOCOL_VERSION,
  STATS_INTERVAL_MS,
  type Control,
  type LiveState,
  type LiveStats,
  type ServerMessage,
} from '../protocol.js';
import { Broadcast } from './broadcast.js';
import { Viewer, type Wishes } from './viewer.js';

export const MAX_VIEWERS = 32;

const GOING_AWAY = 1001;
const TRY_AGAIN_LATER = 1013;
/** How long viewers get to take their last messages, in milliseconds. */
const FAREWELL_MS = 500;
const NO_FRAMES = { framesIn: 0, framesOut: 0, dropped: 0, noise: [] };

/** The viewers of one session, or of none: tells them how it stands, and passes on what they ask for. */
export class Audience {
  private readonly sockets = new WebSocketServer({ noServer: true, maxPayload: MAX_CONTROL_BYTES });
  private readonly broadcast: Broadcast;
  private readonly timer = setInterval(() => this.tellAll({ type: 'stats', ...this.stats }), STATS_INTERVAL_MS).unref();
  private state: LiveState;

  constructor(
    private readonly session: LiveSession | undefined,
    chain: Chain,
    onError: (error: unknown) => void,
  ) {
    this.state = { chain };
    this.broadcast = new Broadcast(onError);
    session?.state.subscribe((state) => this.setState(state));
    session?.pairs.subscribe((pair) => this.broadcast.offer(pair));
    if (session) session.isPreviewed = () => [...this.broadcast.viewers].some(({ wishes }) => !wishes.faithfulOnly);
  }

  get stats(): LiveStats {
    const { recent, viewers } = this.broadcast;
    return { ...(this.session?.counts ?? NO_FRAMES), ...recent.measure(), viewers: viewers.size };
  }

  /** The request must have passed the access checks. */
  admit(request: IncomingMessage, connection: Duplex, head: Buffer, wishes: Wishes): void {
    this.sockets.handleUpgrade(request, connection, head, (socket) => this.welcome(socket, wishes));
  }

  async close(): Promise<void> {
    clearInterval(this.timer);
    const closed = once(this.sockets, 'close');
    this.sockets.close();
    await this.broadcast.close();
    const { clients } = this.sockets;
    for (const socket of clients) socket.close(GOING_AWAY, 'the server is stopping');
    const timer = setTimeout(() => clients.forEach((socket) => socket.terminate()), FAREWELL_MS);
    await closed;
    clearTimeout(timer);
  }

  private get stateMessage(): ServerMessage {
    return { type: 'state', version: PROTOCOL_VERSION, ...this.state };
  }

  private welcome(socket: WebSocket, wishes: Wishes): void {
    const { broadcast } = this;
    // An oversized or malformed frame: ws closes the socket itself, with the fitting code.
    socket.on('error', () => undefined);
    if (broadcast.viewers.size >= MAX_VIEWERS) return socket.close(TRY_AGAIN_LATER, 'too many viewers');
    const viewer: Viewer = new Viewer(socket, wishes, (control) => this.obey(control, viewer));
    socket.on('close', () => broadcast.leave(viewer));
    viewer.tell(this.stateMessage);
    broadcast.join(viewer);
  }

  private obey(control: Control, viewer: Viewer): void {
    const { session } = this;
    if (!session && control.type === 'set') this.setState({ chain: applySetting(this.state.chain, control) });
    else if (!session) throw new UsageError('the server has no input');
    else if (control.type === 'set') session.set(control);
    else if (control.type === 'seek') session.source.seek(control.position);
    else this.broadcast.sendStill(viewer);
  }

  private setState(state: LiveState): void {
    this.state = state;
    this.broadcast.isReduced = !!state.reducedPreview;
    this.tellAll(this.stateMessage);
  }

  private tellAll(message: ServerMessage): void {
    for (const viewer of this.broadcast.viewers) viewer.tell(message);
  }
}
