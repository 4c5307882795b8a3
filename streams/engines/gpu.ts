import { fork, type ChildProcess } from 'node:child_process';
import { closeSync } from 'node:fs';
import { differsOnlyInLiveOptions, type Chain } from '../../kernels/chain/chain.js';
import type { Engine, Processor } from '../../kernels/chain/engine.js';
import { observeFirstFilter } from '../../kernels/chain/observing.js';
import type { LimitedEngine } from '../../kernels/chain/split/engine.js';
import { withWatchdog } from '../../kernels/chain/watchdog.js';
import { DeviceLostError, UsageError } from '../../kernels/options/errors.js';
import type { Picture } from '../../kernels/picture/picture.js';
import type { AdapterRoute } from './adapters.js';
import { builtFile } from './built-files.js';
import type { HostAnswer, HostCommand, HostReply } from './gpu-messages.js';
import { inOrder } from './in-order.js';
import { openNamelessFile, PictureChannel } from './picture-channel.js';

export interface GpuEngine extends LimitedEngine {
  readonly software: boolean;
  /** The adapter and its driver, with the driver's version where Dawn gives it. */
  readonly identity: string;
}

/** A driver can hang while it loads. */
const LONGEST_START_MS = 30_000;

/** Errors whose type the caller acts on. */
const ERROR_TYPES = [DeviceLostError, UsageError];

/** The parent's end of a GPU host process. It keeps Node alive only while a request is open. */
class HostConnection {
  readonly #child: ChildProcess;
  readonly #files = [openNamelessFile(), openNamelessFile()];
  readonly #channel = new PictureChannel(this.#files[0], this.#files[1]);
  readonly #departures = inOrder();
  readonly #arrivals = inOrder();
  readonly #waiting = new Map<number, { resolve(reply: HostReply): void; reject(error: Error): void }>();
  #nextId = 0;
  #failure?: Error;

  constructor() {
    const stdio = ['ignore', 'ignore', 'ignore', 'ipc', ...this.#files] as const;
    this.#child = fork(builtFile('#gpu-host'), { stdio: [...stdio], serialization: 'advanced', execArgv: [] });
    const lose = (cause: string): void => this.#fail(new DeviceLostError(`the GPU device was lost (${cause})`));
    this.#child.on('error', (error) => lose(error.message));
    this.#child.on('exit', (code, signal) => lose(`its process ended with ${signal ?? `status ${code}`}`));
    this.#child.on('message', (reply: HostReply) => this.#settle(reply));
  }

  async request(command: HostCommand, pictures: readonly Picture[] = []): Promise<HostAnswer> {
    this.#throwIfFailed();
    const sent = await this.#departures(this.#channel.pack(pictures));
    const { error, parcel, ...result } = await new Promise<HostReply>((resolve, reject) => {
      if (this.#failure) return reject(this.#failure);
      const id = this.#nextId++;
      this.#waiting.set(id, { resolve, reject });
      this.#child.ref();
      this.#child.channel?.ref();
      this.#child.send({ ...command, id, parcel: sent });
    });
    if (error) throw new (ERROR_TYPES.find((type) => type.name === error.name) ?? Error)(error.message);
    this.#throwIfFailed();
    return { ...result, pictures: await this.#arrivals(this.#channel.unpack(parcel!)) };
  }

  close(reason = new Error('the webgpu engine has stopped')): void {
    this.#fail(reason);
    this.#child.kill('SIGKILL');
    // A descriptor that is closed under a copy could by then be another file's.
    const copies = [this.#departures, this.#arrivals].map((queue) => queue(Promise.resolve()));
    void Promise.all(copies).then(() => this.#files.splice(0).forEach((file) => closeSync(file)));
  }

  #settle(reply: HostReply): void {
    this.#waiting.get(reply.id)?.resolve(reply);
    this.#waiting.delete(reply.id);
    if (this.#waiting.size > 0) return;
    this.#child.unref();
    this.#child.channel?.unref();
  }

  #throwIfFailed(): void {
    if (this.#failure) throw this.#failure;
  }

  #fail(error: Error): void {
    this.#failure ??= error;
    for (const caller of this.#waiting.values()) caller.reject(this.#failure);
    this.#waiting.clear();
  }
}

class RemoteProcessor implements Processor {
  noise: readonly number[] | undefined;
  timings: ReadonlyMap<string, number> = new Map();
  private readonly observe = observeFirstFilter();

  constructor(
    private readonly host: HostConnection,
    private readonly id: number,
    private chain: Chain,
  ) {}

  /** The noise is measured on this side, since the host's thread has the copies and the passes to do. */
  async push(picture: Picture, whole?: Picture): Promise<Picture[]> {
    const { id: processor, chain } = this;
    const observed = this.observe(chain, whole ?? picture);
    return this.#pictures({ type: 'push', processor, chain, observed }, whole ? [picture, whole] : [picture]);
  }

  flush(): Promise<Picture[]> {
    return this.#pictures({ type: 'flush', processor: this.id });
  }

  retune(chain: Chain): boolean {
    if (!differsOnlyInLiveOptions(this.chain, chain)) return false;
    this.chain = chain;
    return true;
  }

  close(): void {
    // If the host is gone, so is the processor.
    this.host.request({ type: 'close', processor: this.id }).catch(() => undefined);
  }

  async #pictures(command: HostCommand, given?: readonly Picture[]): Promise<Picture[]> {
    const { pictures = [], noise = this.noise, timings = this.timings } = await this.host.request(command, given);
    [this.noise, this.timings] = [noise, timings];
    return pictures;
  }
}

/** Opens the route's adapter in a process of its own. Resolves to nothing if there is none, and rejects if it fails. */
export async function openGpuEngine(route: AdapterRoute, timed = false): Promise<GpuEngine | undefined> {
  const host = new HostConnection();
  const hung = new Error(`the GPU driver did not start in ${LONGEST_START_MS / 1000} s`);
  const timer = setTimeout(() => host.close(hung), LONGEST_START_MS);
  const { adapter } = await host
    .request({ type: 'start', route, timed })
    .finally(() => clearTimeout(timer))
    .catch((error: Error) => {
      host.close();
      throw error;
    });
  if (!adapter) return void host.close();
  const { name, ...facts } = adapter;
  let processors = 0;
  const engine: Engine = {
    name: 'webgpu',
    description: `webgpu (${name}${adapter.software ? ', software' : ''})`,
    open: (chain) => new RemoteProcessor(host, processors++, chain),
    close: () => host.close(),
  };
  return { ...withWatchdog(engine, adapter.software), ...facts };
}
