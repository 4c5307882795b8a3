export const RATE: number;
export function flashAndBeep(seconds: number, sampleRate?: number): string[];
export function soundDelays(path: string, counting?: boolean): { time: number; delay: number }[];
