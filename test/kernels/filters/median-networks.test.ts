// A network of minima and maxima is right for all inputs if it is right for all zeros and ones.
// Each wire here holds 32 such cases, one to a bit.
import { describe, expect, it } from 'vitest';
import { LARGEST_NETWORK } from '../../../kernels/filters/median/filter.js';
import { lineNetwork } from '../../../kernels/filters/median/line-network.js';
import { NetworkBuilder, range, type Network } from '../../../kernels/filters/median/network.js';
import { squareNetwork, TILE_SIDE } from '../../../kernels/filters/median/square-network.js';
import { uniform } from '../../support/pictures.js';

/** One output of a network, the inputs that it should depend on, and its rank among those. */
interface Claim {
  network: Network;
  output: number;
  window: number[];
  rank: number;
}

/** Inputs outside the window hold `stray`, which must make no difference. */
function evaluator({ network: { gates, outputs }, output, window }: Claim) {
  const code = Int32Array.from(gates.flatMap(({ wire, operation, a, b }) => [wire, Number(operation === 'min'), a, b]));
  const wires = new Int32Array(Math.max(...outputs) + 1);
  const inputs = range(0, gates[0].wire);
  return (values: Int32Array, stray: number) => {
    for (let i = 0; i < inputs.length; i++) wires[i] = stray;
    for (let i = 0; i < window.length; i++) wires[window[i]] = values[i];
    for (let i = 0; i < code.length; i += 4) {
      wires[code[i]] = code[i + 1] ? wires[code[i + 2]] & wires[code[i + 3]] : wires[code[i + 2]] | wires[code[i + 3]];
    }
    return wires[outputs[output]];
  };
}

const ones = (bits: number): number => (bits === 0 ? 0 : 1 + ones(bits & (bits - 1)));
const lanesWhere = (test: (lane: number) => unknown) => range(0, 32).reduce((bits, i) => bits | (+!!test(i) << i), 0);

function holdsForAll(claim: Claim): boolean {
  const count = claim.window.length;
  const evaluate = evaluator(claim);
  const low = Math.min(count, 5);
  const values = Int32Array.from(claim.window, (_, i) => lanesWhere((lane) => (lane >> i) & 1));
  const expected = range(0, count).map((high) =>
    lanesWhere((lane) => high + ones(lane % 2 ** low) >= count - claim.rank),
  );
  for (let high = 0; high < 2 ** (count - low); high++) {
    for (let i = low; i < count; i++) values[i] = -((high >> (i - low)) & 1);
    if (evaluate(values, Math.imul(high + 1, 0x9e3779b1)) !== expected[ones(high)]) return false;
  }
  return true;
}

/** Random cases with just enough ones for the result to be 1, and with one fewer: any fault shows in some such case. */
function holdsAtTheBrink(claim: Claim, rounds: number): boolean {
  const count = claim.window.length;
  const evaluate = evaluator(claim);
  const next = uniform(count);
  return range(0, rounds).every(() => {
    const values = new Int32Array(count);
    for (let lane = 0; lane < 32; lane++) {
      let wanted = count - claim.rank - (lane & 1);
      for (let i = 0; i < count; i++) {
        if (next() * (count - i) >= wanted) continue;
        values[i] |= 1 << lane;
        wanted--;
      }
    }
    return evaluate(values, (next() * 2 ** 32) | 0) === 0x55555555;
  });
}

function squareClaims(size: number, rank: number): Claim[] {
  const network = squareNetwork(size, rank);
  const span = size + TILE_SIDE - 1;
  const place = (i: number, side: number) => Math.floor(i / side) * span + (i % side);
  return network.outputs.map((_, output) => {
    const window = range(0, size * size).map((i) => place(output, TILE_SIDE) + place(i, size));
    return { network, output, window, rank };
  });
}

function lineClaims(size: number): Claim[] {
  const network = lineNetwork(size);
  return network.outputs.map((_, output) => ({
    network,
    output,
    window: range(output, output + size),
    rank: size >> 1,
  }));
}

const oddFrom = (first: number, last: number) => range(first, last + 1).filter((size) => size % 2 === 1);

describe('the zero-one test', () => {
  it('passes in every case: each rank of 3x3, one median of a 5x5 tile, and lines of up to 19', () => {
    const claims = [...range(0, 9).flatMap((rank) => squareClaims(3, rank)), squareClaims(5, 12)[0]];
    expect([...claims, ...oddFrom(3, 19).flatMap(lineClaims)].filter((claim) => !holdsForAll(claim))).toEqual([]);
  });

  it.each(oddFrom(5, LARGEST_NETWORK))('passes at the brink for each rank of a square of %i', (size) => {
    const rounds = (rank: number) => (rank === (size * size) >> 1 ? 1000 : 10);
    const claims = range(0, size * size).flatMap((rank) => squareClaims(size, rank));
    expect(claims.filter((claim) => !holdsAtTheBrink(claim, rounds(claim.rank)))).toEqual([]);
  });

  it('passes at the brink for the longer lines', () => {
    expect(oddFrom(21, 61).filter((size) => !lineClaims(size).every((claim) => holdsAtTheBrink(claim, 20)))).toEqual(
      [],
    );
  });

  it('passes in every case for a whole sort', () => {
    const builder = new NetworkBuilder(13);
    const network = builder.finish(builder.sort(range(0, 13)));
    expect(range(0, 13).every((rank) => holdsForAll({ network, output: rank, window: range(0, 13), rank }))).toBe(true);
  });

  it('fails for the wrong rank', () => {
    const claim = { ...squareClaims(3, 4)[0], rank: 3 };
    expect([holdsForAll(claim), holdsAtTheBrink(claim, 1)]).toEqual([false, false]);
  });
});

it("shares work across a tile: the 7x7 median takes under half of an untiled network's 203 exchanges", () => {
  expect(squareNetwork(7, 24).gates.length / 2 / TILE_SIDE ** 2).toBeLessThan(203 / 2);
});
