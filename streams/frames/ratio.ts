/** An exact fraction, such as 30000/1001. */
export interface Ratio {
  readonly num: number;
  readonly den: number;
}

export function ratioValue({ num, den }: Ratio): number {
  return num / den;
}

export function inverse({ num, den }: Ratio): Ratio {
  return { num: den, den: num };
}

/** The last step of a value's continued fraction whose terms are at most `limit`. */
export function nearestRatio(value: number, limit: number): Ratio {
  let [earlier, ratio] = [
    { num: 0, den: 1 },
    { num: 1, den: 0 },
  ];
  for (let rest = value; ; rest = 1 / (rest % 1)) {
    const whole = Math.floor(rest);
    const next = { num: whole * ratio.num + earlier.num, den: whole * ratio.den + earlier.den };
    if (!(Math.max(next.num, next.den) <= limit)) return { num: ratio.num || 1, den: ratio.den || 1 };
    [earlier, ratio] = [ratio, next];
  }
}

function commonDivisor(a: number, b: number): number {
  return b === 0 ? a : commonDivisor(b, a % b);
}

/** `ratio` times `times / over`, in lowest terms. */
export function scaleRatio(ratio: Ratio, times: number, over = 1): Ratio {
  const [num, den] = [ratio.num * times, ratio.den * over];
  const divisor = commonDivisor(num, den);
  return { num: num / divisor, den: den / divisor };
}
