import { findFilter } from '../../filters/catalogue.js';
import type { Picture } from '../../picture/picture.js';
import { differsOnlyInLiveOptions, type Chain } from '../chain.js';
import type { Engine, Processor } from '../engine.js';
import { planBands, type Band } from './bands.js';
import { joinBands, takeRows } from './rows.js';

/** An engine on one WebGPU device. */
export interface LimitedEngine extends Engine {
  readonly maxBufferBytes: number;
}

/**
 * One engine over several devices, or over one whose buffers may be too small (Granata et al.). Each picture is cut
 * into overlapping bands, and each band has a processor, and so a history, of its own.
 */
export function splitAcross(devices: readonly LimitedEngine[]): Engine {
  return {
    name: 'webgpu',
    description: devices.map((device) => device.description).join(' and '),
    open: (chain) => new SplitProcessor(devices, chain),
    close: () => devices.forEach((device) => device.close()),
  };
}

class SplitProcessor implements Processor {
  #parts: Processor[] = [];
  /** Known from the first picture on. */
  #layout?: { bands: Band[]; plan(chain: Chain): Band[] };

  constructor(
    private readonly devices: readonly LimitedEngine[],
    private chain: Chain,
  ) {}

  /** Every part measures the whole picture, so they all agree. */
  get noise(): readonly number[] | undefined {
    return this.#parts[0]?.noise;
  }

  get timings(): ReadonlyMap<string, number> {
    const totals = new Map<string, number>();
    for (const [name, time] of this.#parts.flatMap((part) => [...part.timings]))
      totals.set(name, (totals.get(name) ?? 0) + time);
    return totals;
  }

  async push(picture: Picture): Promise<Picture[]> {
    const bands = this.#layout?.bands ?? this.#start(picture);
    if (bands.length === 1) return this.#parts[0].push(picture);
    const whole = findFilter(this.chain[0].filter).measures ? picture : undefined;
    return this.#join(this.#parts.map((part, i) => part.push(takeRows(picture, bands[i].filtered), whole)));
  }

  async flush(): Promise<Picture[]> {
    if (this.#parts.length <= 1) return this.#parts[0]?.flush() ?? [];
    return this.#join(this.#parts.map((part) => part.flush()));
  }

  retune(chain: Chain): boolean {
    if (!differsOnlyInLiveOptions(this.chain, chain)) return false;
    // A wider window needs more overlap.
    if (JSON.stringify(this.#layout?.plan(chain)) !== JSON.stringify(this.#layout?.bands)) return false;
    this.chain = chain;
    return this.#parts.every((part) => part.retune(chain));
  }

  close(): void {
    for (const part of this.#parts) part.close();
  }

  #start({ format }: Picture): Band[] {
    const { devices } = this;
    const maxBufferBytes = Math.min(...devices.map((device) => device.maxBufferBytes));
    const plan = (chain: Chain): Band[] => planBands(chain, format, devices.length, maxBufferBytes);
    const bands = plan(this.chain);
    this.#layout = { bands, plan };
    this.#parts = bands.map((_, i) => devices[i % devices.length].open(this.chain));
    return bands;
  }

  async #join(results: Promise<Picture[]>[]): Promise<Picture[]> {
    const byPart = await Promise.all(results);
    return byPart[0].map((_, time) =>
      joinBands(
        byPart.map((pictures) => pictures[time]),
        this.#layout!.bands,
      ),
    );
  }
}
