import type { ChildProcess } from 'node:child_process';

export const PROTOCOLS: string[];
export function startBroadcast(
  clip: string,
): Promise<{ clip: string; url: string; cutOff: () => void; close: () => void }>;
export function freeAddress(protocol: string, key?: string): Promise<string>;
export function startReceiver(
  url: string,
  path: string,
): { child: ChildProcess; path: string; seconds: number; ended: Promise<unknown>; stop: () => Promise<unknown> };
