import type { Stage } from '../engine/filter.js';
import { createSurface, type Surface } from '../engine/surface.js';
import type { Workspace } from '../engine/workspace.js';
import { findFilter } from '../filters/catalogue.js';
import type { OptionValues } from '../options/options.js';
import type { Picture, Samples } from '../picture/picture.js';
import { pack, unpack } from '../steps/samples/kernels.js';
import { differsOnlyInLiveOptions, type Chain } from './chain.js';
import type { Processor } from './engine.js';
import { observeFirstFilter } from './observing.js';

/** A processor over one workspace: each frame is one upload, every stage's passes, and one read-back. */
export class Runner implements Processor {
  readonly #workspace: Workspace;
  readonly #stages: Stage<OptionValues>[] = [];
  /** The alpha planes of the pictures that have gone in and not yet come out. */
  readonly #alphas: (Samples | undefined)[] = [];
  readonly #observe = observeFirstFilter();
  #chain: Chain;
  #input?: Surface;
  #lastSource?: Picture;

  constructor(workspace: Workspace, chain: Chain) {
    this.#workspace = workspace;
    this.#chain = chain;
  }

  get noise(): readonly number[] | undefined {
    return this.#stages[0]?.noise;
  }

  get timings(): ReadonlyMap<string, number> {
    return this.#workspace.timings;
  }

  async push(picture: Picture, whole = picture, observed?: unknown): Promise<Picture[]> {
    this.#input ??= createSurface(this.#workspace, picture.format);
    this.#lastSource = whole;
    this.#alphas.push(picture.alpha);
    unpack(this.#workspace, this.#workspace.upload(picture), this.#input);
    return this.#finishFrame(0, this.#input, whole, observed ?? this.#observe(this.#chain, whole));
  }

  async flush(): Promise<Picture[]> {
    const pictures: Picture[] = [];
    for (let i = 0; i < this.#stages.length && this.#lastSource; i++) {
      for (let held; (held = this.#stages[i].drain?.(this.#chain[i].options));) {
        pictures.push(...(await this.#finishFrame(i + 1, held, this.#lastSource)));
      }
    }
    return pictures;
  }

  retune(chain: Chain): boolean {
    if (!differsOnlyInLiveOptions(this.#chain, chain)) return false;
    this.#chain = chain;
    return true;
  }

  close(): void {
    this.#workspace.close();
  }

  /** Sends a surface through the stages from `first` on, and submits the frame. */
  async #finishFrame(first: number, input: Surface, source: Picture, observed?: unknown): Promise<Picture[]> {
    const workspace = this.#workspace;
    let surface: Surface | undefined = input;
    for (let i = first; i < this.#chain.length && surface; i++) {
      const { filter, options } = this.#chain[i];
      this.#stages[i] ??= findFilter(filter).createStage(workspace, surface.format, options);
      surface = this.#stages[i].push(surface, options, source, observed);
    }
    const dither = this.#chain.some((step) => findFilter(step.filter).dithers);
    if (surface) pack(workspace, surface, workspace.readBack(surface.format), dither);
    const alpha = surface && this.#alphas.shift();
    const picture = await workspace.submit();
    if (!picture) return [];
    return [alpha ? { ...picture, alpha } : picture];
  }
}
