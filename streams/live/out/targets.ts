// What each `-o` of a live run means, and how it may be spoken of.
import { resolve } from 'node:path';
import { UsageError } from '../../../kernels/options/errors.js';
import { checkOption } from '../../../kernels/options/options.js';
import { isAddress } from '../../read/input.js';
import type { EncodeOptions } from '../../write/writer.js';

export interface OutputOptions extends EncodeOptions {
  /**
   * Where the denoised picture and the sound go: a file that still plays after a crash, an `rtmp://`, `srt://`,
   * `rtsp://` or `udp://` address, a v4l2loopback device such as `/dev/video10`, or several of these.
   */
  readonly output?: string | readonly string[];
  /** Bits a second for the picture of outgoing streams. The default is a tenth of a bit for each pixel. */
  readonly bitRate?: number;
  /** Takes the sound from a microphone: `true` for the system's own choice, or its number or name. */
  readonly microphone?: string | boolean;
  /** Milliseconds by which to delay the microphone's sound, for a camera whose picture comes late. */
  readonly microphoneDelay?: number;
  /** Told, in one line each, of the engine, of connections and of changes of preset. */
  readonly onNotice?: (message: string) => void;
}

export const MICROPHONE_DELAY = {
  type: 'number',
  min: -1000,
  max: 1000,
  help: 'Milliseconds, if the sound is early',
} as const;
const BIT_RATE = { type: 'number', min: 10_000, max: 1e9, help: 'Bits a second' } as const;
const STREAM_PROTOCOLS = ['rtmp', 'srt', 'rtsp', 'udp'] as const;

export interface StreamTarget {
  readonly kind: 'stream';
  /** Safe to print: services put the key in the path, the query or the password, so it has none of them. */
  readonly name: string;
  readonly protocol: (typeof STREAM_PROTOCOLS)[number];
  readonly url: string;
}

export type Target = StreamTarget | { readonly kind: 'recording' | 'camera'; readonly name: string };

const CAMERA = /^\/dev\/(video\d+|v4l\/.+)$/;

/** Whether an output takes frames only as they are due, so that a file must be played in real time. */
export function isLiveOutput(text: string): boolean {
  return isAddress(text) || CAMERA.test(text);
}

function readStream(text: string): StreamTarget {
  const scheme = text.slice(0, text.indexOf(':')).toLowerCase();
  const protocol = STREAM_PROTOCOLS.find((known) => known === scheme);
  if (!protocol) throw new UsageError(`cannot send to ${scheme}://; use rtmp://, srt://, rtsp:// or udp://`);
  // With no host, SRT listens on every address, which URL does not allow.
  const [, host, port] = /^\w+:\/\/(?:[^/?]*@)?(\[[\da-f:.]+\]|[\w.-]*)(?::(\d+))?(?:[/?]|$)/i.exec(text) ?? [];
  const needsPort = protocol === 'srt' || protocol === 'udp';
  const isPortRight = port ? Number(port) > 0 && Number(port) < 65536 : !needsPort;
  if (host === undefined || (!host && protocol !== 'srt') || !isPortRight) {
    throw new UsageError(`write the address as ${protocol}://HOST${needsPort ? ':PORT' : '[:PORT]/PATH'}`);
  }
  const name = `${protocol}://${host}${port ? `:${port}` : ''}`;
  return { kind: 'stream', name, protocol, url: protocol + text.slice(protocol.length) };
}

function readTarget(text: string): Target {
  if (isAddress(text)) return readStream(text);
  if (!CAMERA.test(text)) return { kind: 'recording', name: text };
  if (process.platform === 'linux') return { kind: 'camera', name: text };
  throw new UsageError(`${text} can be fed only on Linux; elsewhere, show /clean in OBS and use its virtual camera`);
}

/** Refuses a setting that no output would use. */
function checkSettings(targets: readonly Target[], options: OutputOptions): void {
  const { codec, crf, encoderOptions, bitRate, microphone, microphoneDelay } = options;
  const [records, streams] = ['recording', 'stream'].map((kind) => targets.some((target) => target.kind === kind));
  if (!records && !streams && (codec ?? crf ?? encoderOptions) !== undefined) {
    throw new UsageError('a codec, crf and encoder options are for a recording; name one with -o, or leave them out');
  }
  if (!records && crf !== undefined) throw new UsageError('a crf is for a recording; give a stream a bit rate instead');
  if (!records && !streams && microphone) {
    throw new UsageError('a microphone is for a recording or a stream; name one with -o, or leave it out');
  }
  if (microphoneDelay !== undefined) {
    if (!microphone) throw new UsageError('a microphone delay needs a microphone; name one, or leave it out');
    checkOption('the microphone delay', MICROPHONE_DELAY, microphoneDelay);
  }
  if (bitRate === undefined) return;
  if (!streams) throw new UsageError('a bit rate is for an outgoing stream; give a file a crf instead');
  checkOption('the bit rate', BIT_RATE, bitRate);
}

export function readTargets(options: OutputOptions): Target[] {
  const targets = [options.output ?? []].flat().map(readTarget);
  checkSettings(targets, options);
  const places = targets.map((target) => (target.kind === 'stream' ? target.url : resolve(target.name)));
  const twice = targets.find((_, i) => places.indexOf(places[i]) < i);
  if (twice) throw new UsageError(`${twice.name} is given twice as an output; leave one out`);
  return targets;
}
