import { NetworkBuilder, range, type Network, type Wire } from './network.js';

/** Outputs each way. Larger tiles share more work, but no longer fit in registers. */
export const TILE_SIDE = 2;

/** The samples seen so far that can still be the one wanted, sorted, and its rank among them and those unseen. */
interface Shortlist {
  readonly wires: readonly Wire[];
  readonly rank: number;
  readonly unseen: number;
}

/**
 * Finds the sample of one rank, counted from 0, in each `size` by `size` window of a tile (Adams 2021). Inputs and
 * outputs go row by row. The core that all the windows share is sorted once, each column of outputs adds its own side
 * of the core, and each output its own row.
 */
export function squareNetwork(size: number, rank: number): Network {
  const span = size + TILE_SIDE - 1;
  const builder = new NetworkBuilder(span * span);
  const core = range(TILE_SIDE - 1, size);
  const beyondCore = (first: number): number[] => range(first, first + size).filter((i) => !core.includes(i));
  const column = (x: number): Wire[] => builder.sort(core.map((y) => y * span + x));
  const row = (y: number, xs: number[]): Wire[] => builder.sort(xs.map((x) => y * span + x));

  function add(list: Shortlist, sorted: Wire[][]): Shortlist {
    const unseen = list.unseen - sorted.flat().length;
    const tooLow = Math.max(list.rank - unseen, 0);
    const wires = builder.merge(list.wires, builder.mergeAll(sorted)).slice(tooLow, list.rank + 1);
    return { wires, rank: list.rank - tooLow, unseen };
  }

  const shared = add({ wires: [], rank, unseen: size * size }, core.map(column));
  const outputs = range(0, TILE_SIDE ** 2).map((i) => {
    const [xs, ys] = [i % TILE_SIDE, Math.floor(i / TILE_SIDE)].map(beyondCore);
    const additions = [xs.map(column), ys.map((y) => row(y, core)), ys.map((y) => row(y, xs))];
    return additions.reduce(add, shared).wires[0];
  });
  return builder.finish(outputs);
}
