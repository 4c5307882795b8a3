import type { PlaneView } from '../planes/view.js';
import type { Polygon } from '../region/polygon.js';
import type { Block } from './blocks.js';
import { MOST_BLOCKS, type Meter } from './meter.js';
import { BlockPool, POOL_BYTES } from './pool.js';
import { SiteFinder, type Site } from './sites.js';

/** Luma blocks measured in each frame after a scene's first two. The pool so holds eight frames. Chroma has half. */
const STEADY_BLOCKS = MOST_BLOCKS / 8;

/** Samples the frames of one scene, and keeps the latest blocks of each plane. */
export class Survey {
  readonly pools: BlockPool[] = [];
  /** Where the last blocks were measured. */
  sites: readonly Site[] = [];
  /** How many frames have been kept. */
  frames = 0;
  readonly #finder = new SiteFinder();

  constructor(meter: Meter, planes: number) {
    for (let i = 0; i < planes; i++) {
      this.pools.push(new BlockPool(meter, meter.store + i * POOL_BYTES, MOST_BLOCKS / (i ? 2 : 1), this.pools[0]));
    }
  }

  /** The first two frames each fill the pool, so that the noise is known at once. */
  get blocksWanted(): number {
    return this.frames < 2 ? MOST_BLOCKS : STEADY_BLOCKS;
  }

  /** Gives the blocks of each plane. */
  measure(
    planes: readonly PlaneView[],
    previous: readonly PlaneView[] | undefined,
    region?: Polygon,
    count = this.blocksWanted,
  ): Block[][] {
    const sites = (this.sites = this.#finder.find(planes[0], previous?.[0], count, region));
    return this.pools.map((pool, i) => pool.measure(planes[i], previous?.[i], i ? sites.slice(0, count / 2) : sites));
  }

  /** Takes what the last `measure` gave. */
  keep(blocks: readonly Block[][]): void {
    this.pools.forEach((pool, i) => pool.keep(blocks[i]));
    this.frames++;
  }
}
