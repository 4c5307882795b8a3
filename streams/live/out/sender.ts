import { fork, type ChildProcess } from 'node:child_process';
import type { CodecParameters } from 'node-av/lib';
import { builtFile } from '../../engines/built-files.js';
import { Bell } from '../../frames/gate.js';
import { copyParameters } from '../../read/network/copies.js';
import type { Destination, SenderCommand, SenderReply, SentPacket } from './sender-messages.js';

export interface SenderEvents {
  onOpen(): void;
  /** Frames were left out, because the receiver is too slow. */
  onSkip(): void;
  /** The connection is over, and another may be opened. */
  onFailure(cause: string): void;
}

/** Commands that the process has at once. The rest wait here, where they can still be dropped. */
const MOST_UNDER_WAY = 8;
/** Frames that have waited for this many milliseconds make way for the next key frame. */
const MOST_BACKLOG_MS = 1000;
/** A receiver that takes nothing for this many milliseconds has dropped, whether or not its socket says so. */
const SILENCE_MS = 10_000;
/** How long a receiver gets to take the last frames, in milliseconds. */
const FAREWELL_MS = 3000;

/** Hands packets to a process that writes them to a receiver. No call but `close` ever waits for either. */
export class Sender {
  private child?: ChildProcess;
  private status: 'closed' | 'opening' | 'open' = 'closed';
  private waiting: { command: SenderCommand; since: number }[] = [];
  private underWay = 0;
  private watchdog?: NodeJS.Timeout;
  private readonly idle = new Bell();

  constructor(
    private readonly to: Destination,
    private readonly events: SenderEvents,
  ) {
    this.start();
  }

  open(streams: readonly CodecParameters[], frameRate: number): void {
    this.status = 'opening';
    this.send({ type: 'open', to: this.to, streams: streams.map(copyParameters), frameRate });
  }

  /** One frame's packets, with the sound that is due. */
  write(packets: readonly SentPacket[], isKey: boolean): void {
    if (this.status === 'closed') return;
    const now = performance.now();
    if (isKey && now - (this.waiting.at(0)?.since ?? now) > MOST_BACKLOG_MS) {
      this.waiting = [];
      if (this.status === 'open') this.events.onSkip();
    }
    this.waiting.push({ command: { type: 'write', packets }, since: now });
    this.feed();
  }

  async close(): Promise<void> {
    if (this.status !== 'closed') {
      this.waiting.push({ command: { type: 'close' }, since: 0 });
      this.feed();
      const timer = setTimeout(() => this.idle.ring(), FAREWELL_MS);
      await this.idle.wait();
      clearTimeout(timer);
    }
    this.reset();
    this.kill();
  }

  private start(): ChildProcess {
    const stdio = ['ignore', 'ignore', 'ignore', 'ipc'] as const;
    const child = fork(builtFile('#sender-host'), { stdio: [...stdio], serialization: 'advanced', execArgv: [] });
    const lose = (): void => void (this.child === child && this.abandon('the sending process ended'));
    child.on('error', lose).on('exit', lose);
    child.on('message', (reply: SenderReply) => this.child === child && this.settle(reply));
    return (this.child = child);
  }

  private send(command: SenderCommand): void {
    (this.child ?? this.start()).send(command);
    if (this.underWay++ === 0) this.watch();
  }

  private feed(): void {
    while (this.status === 'open' && this.underWay < MOST_UNDER_WAY && this.waiting.length > 0) {
      this.send(this.waiting.shift()!.command);
    }
  }

  private watch(): void {
    clearTimeout(this.watchdog);
    const awaitsCaller = this.status === 'opening' && /[?&]mode=listener/.test(this.to.url);
    if (this.underWay === 0 || awaitsCaller) return;
    this.watchdog = setTimeout(() => this.abandon('the receiver does not answer'), SILENCE_MS);
  }

  private settle({ failure }: SenderReply): void {
    if (failure !== undefined) return this.fail(failure);
    this.underWay--;
    if (this.status === 'opening') {
      this.status = 'open';
      this.events.onOpen();
    }
    this.watch();
    this.feed();
    if (this.underWay === 0) this.idle.ring();
  }

  private abandon(cause: string): void {
    this.kill();
    if (this.status !== 'closed') this.fail(cause);
  }

  private fail(cause: string): void {
    this.reset();
    this.events.onFailure(cause);
    this.idle.ring();
  }

  private reset(): void {
    clearTimeout(this.watchdog);
    [this.status, this.waiting, this.underWay] = ['closed', [], 0];
  }

  private kill(): void {
    this.child?.kill('SIGKILL');
    this.child = undefined;
  }
}
