/** A value in a network: an input's index, or past the inputs that of the gate which makes it. */
export type Wire = number;

export interface Gate {
  readonly wire: Wire;
  readonly operation: 'min' | 'max';
  readonly a: Wire;
  readonly b: Wire;
}

/** Straight-line code of minima and maxima alone. */
export interface Network {
  readonly inputs: number;
  /** In an order in which they can run. */
  readonly gates: readonly Gate[];
  readonly outputs: readonly Wire[];
}

/** Builds a network. Asking twice for the same gate gives the same wire, which is how neighbours come to share work. */
export class NetworkBuilder {
  readonly #gates = new Map<string, Gate>();

  constructor(private readonly inputs: number) {}

  order(a: Wire, b: Wire): [low: Wire, high: Wire] {
    return [this.#gate('min', a, b), this.#gate('max', a, b)];
  }

  /** Batcher's odd-even merge, for sorted lists of any lengths. */
  merge(a: readonly Wire[], b: readonly Wire[]): Wire[] {
    if (a.length === 0 || b.length === 0) return [...a, ...b];
    if (a.length === 1 && b.length === 1) return this.order(a[0], b[0]);
    const alternate = (list: readonly Wire[], parity: number): Wire[] => list.filter((_, i) => i % 2 === parity);
    const [[least, ...evens], odds] = [0, 1].map((parity) => this.merge(alternate(a, parity), alternate(b, parity)));
    const pairs = odds.flatMap((odd, i) => (i < evens.length ? this.order(odd, evens[i]) : [odd]));
    return [least, ...pairs, ...evens.slice(odds.length)];
  }

  mergeAll(lists: readonly (readonly Wire[])[]): Wire[] {
    if (lists.length <= 1) return lists.flat();
    const half = lists.length >> 1;
    return this.merge(this.mergeAll(lists.slice(0, half)), this.mergeAll(lists.slice(half)));
  }

  sort(wires: readonly Wire[]): Wire[] {
    return this.mergeAll(wires.map((wire) => [wire]));
  }

  /** Leaves out the gates that no output needs. */
  finish(outputs: readonly Wire[]): Network {
    const gates = [...this.#gates.values()];
    const needed = new Set(outputs);
    for (const { wire, a, b } of gates.toReversed()) if (needed.has(wire)) needed.add(a).add(b);
    return { inputs: this.inputs, gates: gates.filter(({ wire }) => needed.has(wire)), outputs };
  }

  #gate(operation: Gate['operation'], a: Wire, b: Wire): Wire {
    const key = `${operation} ${Math.min(a, b)} ${Math.max(a, b)}`;
    const gate = this.#gates.get(key) ?? { wire: this.inputs + this.#gates.size, operation, a, b };
    this.#gates.set(key, gate);
    return gate.wire;
  }
}

/** The whole numbers from `start` up to `end`. */
export function range(start: number, end: number): number[] {
  return Array.from({ length: end - start }, (_, i) => start + i);
}

/** A WGSL function `name` from an array of the inputs to an array of the outputs. */
export function networkWgsl(name: string, { inputs, gates, outputs }: Network): string {
  const value = (wire: Wire): string => (wire < inputs ? `samples[${wire}]` : `w${wire}`);
  return [
    `fn ${name}(samples: array<f32, ${inputs}>) -> array<f32, ${outputs.length}> {`,
    ...gates.map(({ wire, operation, a, b }) => `  let ${value(wire)} = ${operation}(${value(a)}, ${value(b)});`),
    `  return array(${outputs.map(value).join(', ')});`,
    '}',
  ].join('\n');
}
