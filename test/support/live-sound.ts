import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { flashAndBeep, soundDelays } from './flash-and-beep.js';
import { make, scratch } from './media.js';
import { startBroadcast, startReceiver } from './stream-peers.js';

export function flashClip(name: string, seconds: number, codec = 'aac', sampleRate = 48000): string {
  return make(name, flashAndBeep(seconds, sampleRate), `-c:v libx264 -preset ultrafast -g 10 -c:a ${codec}`);
}

/** Until the test ends. */
export async function broadcastOf(clip: string) {
  const broadcast = await startBroadcast(clip);
  onTestFinished(broadcast.close);
  return broadcast;
}

/** Until the test ends. */
export function receive(url: string) {
  const receiver = startReceiver(url, join(scratch(), 'received.nut'));
  onTestFinished(async () => void (await receiver.stop()));
  return receiver;
}

/** Every beep must be within 45 ms of its flash, and there must be one after `lastAfter` seconds. */
export function expectInSync(path: string, { lastAfter = 0, counting = false, label = path } = {}): void {
  const delays = soundDelays(path, counting);
  expect(delays.at(-1)?.time, label).toBeGreaterThan(lastAfter);
  expect(
    delays.filter(({ delay }) => !(Math.abs(delay) < 45)),
    label,
  ).toEqual([]);
}
