// node-av waits for the network on one of libuv's four threads, so four silent streams would stall every file call of
// the program that we are in. Each address is therefore read by a process of its own, where TLS can be set up too.
import { fork } from 'node:child_process';
import { createRequire } from 'node:module';
import { AVERROR_EXIT } from 'node-av/constants';
import { type Dictionary, FormatContext, InputFormat, type Packet } from 'node-av/lib';
import { setTags } from '../../av/dictionary.js';
import { logError } from '../../av/log.js';
import type { Chapter } from '../../frames/source.js';
import { restorePacket, restoreStream } from './copies.js';
import type { CallResult, InputFacts, ReaderCall, ReaderReply } from './messages.js';
import type { TlsOptions } from './tls-options.js';

const INTERRUPTED = { code: AVERROR_EXIT, errors: [] };

/** A context that holds copies of the streams, and has its calls made in that process, one at a time. It cannot seek. */
export class RemoteContext extends FormatContext {
  readonly #child = fork(createRequire(import.meta.url).resolve('#reader-host'), {
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    serialization: 'advanced',
    execArgv: [],
  });
  readonly #ended: Promise<void>;
  #facts?: InputFacts;
  #onReply?: (reply: ReaderReply) => void;
  /** Once it is set, the answer to every call. */
  #lastReply?: ReaderReply;

  constructor(private readonly tls: TlsOptions) {
    super();
    this.#child.on('message', (reply: ReaderReply) => this.#onReply?.(reply));
    this.#ended = new Promise<string>((resolve) => {
      this.#child.on('error', (error) => resolve(error.message));
      this.#child.on('exit', (code, signal) => resolve(signal ?? `status ${code}`));
    }).then((cause) => this.#finish({ failure: `the process that reads it has ended (${cause})` }));
  }

  override get iformat(): InputFormat | null {
    return InputFormat.findInputFormat(this.#facts!.container.split(',')[0]);
  }

  override get startTime(): bigint {
    return this.#facts!.startTime;
  }

  override get duration(): bigint {
    return this.#facts!.duration;
  }

  get chapters(): readonly Chapter[] {
    return this.#facts!.chapters;
  }

  override async openInput(url: string, _format: unknown, options?: Dictionary | null): Promise<number> {
    return (await this.#call({ type: 'open', url, options: options?.getAll() ?? {}, tls: this.tls })).code;
  }

  override async findStreamInfo(): Promise<number> {
    return (await this.#call({ type: 'probe' })).code;
  }

  override async readFrame(into: Packet): Promise<number> {
    const { code, packet } = await this.#call({ type: 'read' });
    if (packet) restorePacket(into, packet);
    return code;
  }

  override interrupt(): void {
    this.#finish(INTERRUPTED);
    if (this.#child.connected) this.#child.disconnect();
  }

  /** Waits for the process, which may hold a port that is about to be opened again. */
  override async closeInput(): Promise<void> {
    this.interrupt();
    await this.#ended;
    this.freeContext();
  }

  #finish(reply: ReaderReply): void {
    this.#lastReply ??= reply;
    this.#onReply?.(this.#lastReply);
  }

  async #call(call: ReaderCall): Promise<CallResult> {
    const reply =
      this.#lastReply ??
      (await new Promise<ReaderReply>((resolve) => {
        this.#onReply = resolve;
        this.#child.send(call, () => undefined);
      }));
    if ('failure' in reply) throw new Error(reply.failure);
    reply.errors.forEach(logError);
    if (reply.facts) setTags(this, (this.#facts = reply.facts).tags);
    reply.streams?.forEach((copy, i) => restoreStream(this.streams[i] ?? this.newStream(), copy));
    return reply;
  }
}
