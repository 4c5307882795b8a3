// FFmpeg's log is kept off the terminal. It is read only for what the binding offers in no other way: the reason
// behind an error code, and chapters. There is one log for the process, and its lines arrive a little late.
import { setImmediate } from 'node:timers/promises';
import { AV_LOG_ERROR, AV_LOG_INFO, AVERROR_PROTOCOL_NOT_FOUND } from 'node-av/constants';
import { FFmpegError, Log } from 'node-av/lib';
import { systemCause } from '../frames/wording.js';
import { joinLog } from './shared-log.js';

type Listener = (text: string, isError: boolean) => void;

const MARKER = 'hushframe marker';

const listeners = new Set<Listener>();
let markers = 0;

joinLog((level, text) => {
  for (const listener of listeners) listener(text, level <= AV_LOG_ERROR);
  return text.startsWith(MARKER);
});

/** Takes in a line that another process logged. */
export function logError(text: string): void {
  for (const listener of listeners) listener(text, true);
}

/** Returns the function that stops listening. */
export function listenToLog(listener: Listener): () => void {
  listeners.add(listener);
  return () => void listeners.delete(listener);
}

/** Waits for the lines logged so far to arrive. */
export async function drainLog(): Promise<void> {
  const marker = `${MARKER} ${++markers}`;
  let arrived = false;
  const stop = listenToLog((text) => (arrived ||= text === marker));
  Log.log(AV_LOG_INFO, marker);
  // The limit matters only if another thread, or another copy of node-av, has taken the log.
  for (let turn = 0; !arrived && turn < 1000; turn++) await setImmediate();
  stop();
}

export function causeOf(code: number): string {
  if (code === AVERROR_PROTOCOL_NOT_FOUND) return "this system's build of FFmpeg does not have that protocol";
  return systemCause(code) ?? FFmpegError.strerror(code);
}

/** Turns a negative FFmpeg status into an error whose message starts with `action`. */
export function check(code: number, action: string): void {
  if (code < 0) throw new Error(`${action}: ${causeOf(code)}`);
}

/** Runs a call, and gives its status with the errors that it logged. */
export async function withLoggedErrors(call: () => Promise<number>): Promise<{ code: number; errors: string[] }> {
  const errors: string[] = [];
  await drainLog();
  const stop = listenToLog((text, isError) => isError && errors.push(text.trim().replace(/\.$/, '')));
  try {
    const code = await call();
    await drainLog();
    return { code, errors };
  } finally {
    stop();
  }
}
