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
