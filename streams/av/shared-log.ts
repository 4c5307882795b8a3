// FFmpeg has one log for the process, and node-av one callback for it, which cannot be read back. So that a program
// which also uses node-av keeps its own, the library puts itself between the two as soon as it is imported.
import { AV_LOG_INFO, type AVLogLevel } from 'node-av/constants';
import { Log } from 'node-av/lib';

type Callback = (level: AVLogLevel, text: string) => void;

const setCallback = Log.setCallback.bind(Log);
let host: { callback: Callback; maxLevel: AVLogLevel } | undefined;
// A plain number, since this file's declarations reach every user, who may lack the types that node-av's need.
let own: ((level: number, text: string) => boolean) | undefined;

function dispatch(level: AVLogLevel, text: string): void {
  const isPrivate = level <= AV_LOG_INFO && own?.(level, text);
  if (host && level <= host.maxLevel && !isPrivate) host.callback(level, text);
}

function connect(): void {
  if (!host && !own) return setCallback(null);
  setCallback(dispatch, { maxLevel: Math.max(host?.maxLevel ?? AV_LOG_INFO, AV_LOG_INFO) as AVLogLevel });
}

Log.setCallback = (callback, options) => {
  host = callback ? { callback, maxLevel: options?.maxLevel ?? AV_LOG_INFO } : undefined;
  connect();
};
Log.resetCallback = () => Log.setCallback(null);

/** Takes the lines up to `AV_LOG_INFO` off the terminal. `receive` says whether a line is meant for it alone. */
export function joinLog(receive: NonNullable<typeof own>): void {
  own = receive;
  connect();
}
