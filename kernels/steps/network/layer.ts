/** A layer as `scripts/train/weights.py` stores it: 16-bit whole numbers in base 64, to be multiplied by `scale`. */
export interface StoredLayer {
  readonly outputs: number;
  readonly scale: number;
  readonly data: string;
}

/** A row of `outputs` weights for each input, and then a row of biases. */
export interface Layer {
  readonly inputs: number;
  readonly outputs: number;
  readonly values: Float32Array;
}

function readLayer({ outputs, scale, data }: StoredLayer): Layer {
  const bytes = atob(data);
  const values = new Float32Array(bytes.length / 2);
  for (let i = 0; i < values.length; i++) {
    values[i] = (scale * ((bytes.charCodeAt(2 * i + 1) << 24) | (bytes.charCodeAt(2 * i) << 16))) / 2 ** 16;
  }
  return { inputs: values.length / outputs - 1, outputs, values };
}

export function readLayers<Name extends string>(stored: Record<Name, StoredLayer>): Record<Name, Layer> {
  const entries = Object.entries<StoredLayer>(stored).map(([name, layer]) => [name, readLayer(layer)]);
  return Object.fromEntries(entries) as Record<Name, Layer>;
}

/** With no activation. */
export function applyLayer({ inputs, outputs, values }: Layer, input: ArrayLike<number>): Float32Array {
  const sums = values.slice(inputs * outputs);
  for (let i = 0; i < inputs; i++) {
    for (let output = 0; output < outputs; output++) sums[output] += input[i] * values[i * outputs + output];
  }
  return sums;
}

/**
 * The values of several layers, one after another, as kernels take them. What is the same for all items is worked out
 * once, by the caller, and comes as `shift`, which is added to the first layer's biases.
 */
export function joinLayers(layers: readonly Layer[], shift: Float32Array): Float32Array {
  const joined = new Float32Array(layers.reduce((sum, { values }) => sum + values.length, 0));
  layers.reduce((at, { values }) => (joined.set(values, at), at + values.length), 0);
  shift.forEach((value, output) => (joined[layers[0].inputs * layers[0].outputs + output] += value));
  return joined;
}
