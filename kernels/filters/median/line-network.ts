import { NetworkBuilder, range, type Network, type Wire } from './network.js';

/** Outputs that one invocation makes, as the paper tuned it. */
export function packetLength(size: number): number {
  return size < 21 ? 4 : 8;
}

/**
 * The medians of neighbouring runs of `size` samples, by forgetful selection (Perrot et al.): of any (size + 3) / 2
 * samples, the least and the greatest cannot be the median, so they make room for the next. The samples that several
 * runs share are gone through once.
 */
export function lineNetwork(size: number): Network {
  const packet = packetLength(size);
  const builder = new NetworkBuilder(size + packet - 1);

  /** A knock-out tournament, in which the lower of two goes on if `side` is 0. Returns the winner, then the rest. */
  function play(players: readonly Wire[], side: 0 | 1): Wire[] {
    if (players.length === 1) return [...players];
    const half = players.length >> 1;
    const [[a, ...beatenByA], [b, ...beatenByB]] = [
      play(players.slice(0, half), side),
      play(players.slice(half), side),
    ];
    const ordered = builder.order(a, b);
    return [ordered[side], ordered[1 - side], ...beatenByA, ...beatenByB];
  }

  function dropExtremes(wires: readonly Wire[]): Wire[] {
    const pairs = range(0, wires.length >> 1).map((i) => builder.order(wires[2 * i], wires[2 * i + 1]));
    const [least, ...lows] = play(
      pairs.map(([low]) => low),
      0,
    );
    const highs = pairs.map(([, high]) => high);
    if (wires.length % 2 === 1) highs.push(builder.order(least, wires[wires.length - 1])[1]);
    return [...lows, ...play(highs, 1).slice(1)];
  }

  /** The medians of the runs that start at `first` to `last`, given the survivors of the samples in `seen`. */
  function medians(first: number, last: number, survivors: readonly Wire[], seen: readonly Wire[]): Wire[] {
    const shared = range(last, first + size);
    let count = seen.length;
    for (const sample of shared.filter((wire) => !seen.includes(wire))) {
      survivors = [...survivors, sample];
      if (++count >= (size + 3) / 2) survivors = dropExtremes(survivors);
    }
    if (first === last) return [...survivors];
    const middle = (first + last) >> 1;
    return [...medians(first, middle, survivors, shared), ...medians(middle + 1, last, survivors, shared)];
  }

  return builder.finish(medians(0, packet - 1, [], []));
}
