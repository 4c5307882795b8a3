import { needsGpuFor, type Chain } from '../../kernels/chain/chain.js';
import { combineEngines } from '../../kernels/chain/engine.js';
import { createProcessor, type Processor } from '../../kernels/chain/processor.js';
import { sameFormat, type Picture, type PictureFormat } from '../../kernels/picture/picture.js';
import type { PageEngines } from './engines.js';
import type { Shot } from './frames.js';
import type { Status } from './status.js';

/** One is computed while the other travels. The cpu engine works on this very thread, and gains nothing by that. */
const GPU_IN_FLIGHT = 2;

export interface Denoised {
  readonly before: Shot;
  readonly after: Shot;
}

interface Input {
  readonly shot: Shot;
  readonly chain: Chain;
}

/** A processor, and what it was opened for. */
interface Run {
  readonly processor: Processor;
  readonly format: PictureFormat;
  /** Settles when the engine has passed its check, and has answered every call so far. */
  work: Promise<unknown>;
}

/** Runs chains over a series of pictures. After any failure of the GPU, the cpu engine does the frames under way again. */
export class Denoiser {
  private run?: Run;
  /** Gone in, and not yet come out. */
  private readonly pending: Input[] = [];
  private lastDelivery: Promise<unknown> = Promise.resolve();
  private noise: readonly number[] = [];

  constructor(private engines: PageEngines) {}

  get status(): Status {
    const { cpu, gpu, isHardware = false, failure } = this.engines;
    const warning = failure && `${failure.message.replace(/\.$/, '')}; carrying on with the cpu engine`;
    const inFlight = gpu ? GPU_IN_FLIGHT : 1;
    return { engine: (gpu ?? cpu).description, isHardware, inFlight, noise: this.noise, warning };
  }

  /** Resolves to the frames now finished, and may be called again before it does. Each comes out once, in order. */
  push(shot: Shot, chain: Chain): Promise<Denoised[]> {
    this.pending.push({ shot, chain });
    return this.deliver(this.submit({ shot, chain }));
  }

  /** Resolves to the frames still held back. The next picture must wait for that, and starts with no history. */
  async flush(): Promise<Denoised[]> {
    const { engines } = this;
    const frames = await this.deliver(this.endRun());
    return engines === this.engines ? frames : [...frames, ...(await this.flush())];
  }

  private async submit({ shot: { picture }, chain }: Input): Promise<Picture[]> {
    const { cpu, gpu, failure } = this.engines;
    const { format } = picture;
    const suits = this.run && sameFormat(this.run.format, format) && this.run.processor.retune(chain);
    if (failure && chain.some(needsGpuFor)) throw failure;
    const held = suits ? [] : this.endRun();
    const run = (this.run ??= {
      processor: createProcessor(combineEngines(gpu ?? cpu), chain, format),
      format,
      work: gpu?.check(chain) ?? Promise.resolve(),
    });
    const results = Promise.all([held, run.processor.push(picture), run.work]);
    run.work = results.then(() => void (this.noise = run.processor.noise ?? this.noise));
    const [[earlier, pictures]] = await Promise.all([results, run.work]);
    return [...earlier, ...pictures];
  }

  private async endRun(): Promise<Picture[]> {
    const { run } = this;
    if (!run) return [];
    this.run = undefined;
    const [pictures] = await Promise.all([run.processor.flush(), run.work]).finally(() => run.processor.close());
    return pictures;
  }

  private deliver(work: Promise<Picture[]>): Promise<Denoised[]> {
    const { engines } = this;
    // A failure is dealt with in its turn.
    work.catch(() => undefined);
    const delivery = this.lastDelivery.then(async () => {
      if (engines !== this.engines) return [];
      const pictures = await work.catch((error: Error) => this.carryOn(error));
      return pictures.map((picture) => {
        const before = this.pending.shift()!.shot;
        return { before, after: { ...before, picture } };
      });
    });
    this.lastDelivery = delivery;
    return delivery;
  }

  private async carryOn(failure: Error): Promise<Picture[]> {
    const { cpu, gpu } = this.engines;
    if (!gpu) throw failure;
    gpu.close();
    this.engines = { cpu, failure };
    this.run = undefined;
    return (await Promise.all(this.pending.map((input) => this.submit(input)))).flat();
  }
}
