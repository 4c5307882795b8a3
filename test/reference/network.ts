/** Dense layers of these widths, from the inputs' on, with their values one after another. All but the last rectify. */
export function runNetwork(inputs: number[], widths: number[], values: ArrayLike<number>): number[] {
  let start = 0;
  return widths.reduce((from, outputs, layer) => {
    const weights = (output: number) => [...from, 1].reduce((sum, input, i) => sum + input * values[start + i * outputs + output], 0);
    const sums = Array.from({ length: outputs }, (_, output) => weights(output));
    start += (from.length + 1) * outputs;
    return layer < widths.length - 1 ? sums.map((sum) => Math.max(sum, 0)) : sums;
  }, inputs);
}
