// What travels over `/stream`, as docs/protocol.md describes it. The server and the page both run this module.
import { resolveChain, type Chain } from '../kernels/chain/chain.js';
import { findFilter } from '../kernels/filters/catalogue.js';
import { UsageError } from '../kernels/options/errors.js';
import type { OptionDeclaration } from '../kernels/options/options.js';

export const PROTOCOL_VERSION = 1;
export const MAX_CONTROL_BYTES = 1024;
export const STATS_INTERVAL_MS = 500;

/** A codec's number on the wire is its place here. */
const CODECS = ['h264', 'jpeg', 'png'] as const;
const HEADER_BYTES = 32;
const KEY_FLAG = 1;
const LIGHTER_FLAG = 2;
const HALVINGS_SHIFT = 2;
const RECENT_MS = 2000;

/** One frame, denoised and as it came. */
export interface PictureMessage {
  readonly codec: (typeof CODECS)[number];
  /** Whether decoding can start here. */
  readonly key: boolean;
  /** Whether it was made to fit a slow link, so that its noise is not faithful. */
  readonly lighter: boolean;
  /** How often each side was halved for that, from 0 to 3. `width` and `height` are what is left. */
  readonly halvings: number;
  /** Counts denoised frames, and wraps at 2^32. */
  readonly sequence: number;
  /** Seconds into the source. */
  readonly position: number;
  /** When the source gave the frame, in milliseconds since 1970 on the server's clock. */
  readonly capturedAt: number;
  readonly width: number;
  readonly height: number;
  readonly after: Uint8Array;
  /** Empty for a viewer that asked for the denoised picture alone. */
  readonly before: Uint8Array;
}

export interface SourceState {
  /** As the user gave it, less any password. */
  readonly name: string;
  readonly kind: 'camera' | 'stream' | 'file' | 'pipe';
  readonly status: 'connecting' | 'playing' | 'reconnecting' | 'ended' | 'failed';
  /** Why it is reconnecting or has failed. */
  readonly cause?: string;
  /** Seconds. Only a source that can seek has one. */
  readonly duration?: number;
  /** Degrees clockwise by which to turn the picture. */
  readonly rotation: number;
  /** A pixel's width over its height. */
  readonly pixelAspect: number;
}

/** An outgoing stream, or a virtual camera. */
export interface OutputState {
  /** An address has only its protocol, host and port. */
  readonly name: string;
  readonly status: 'connecting' | 'sending' | 'reconnecting';
  /** Why it is reconnecting. */
  readonly cause?: string;
}

export interface LiveState {
  /** Absent when the server has no input. */
  readonly source?: SourceState;
  /** The filters as they were asked for. */
  readonly chain: Chain;
  /** The cheaper preset that runs instead, while the machine cannot keep up. */
  readonly reducedPreset?: string;
  /** Set while even the cheapest preset cannot keep up beside the preview, which is then a lighter one. */
  readonly reducedPreview?: true;
  readonly engine?: string;
  readonly outputs?: readonly OutputState[];
}

export interface LiveStats {
  /** Frames that the source has given. */
  readonly framesIn: number;
  /** Frames denoised. */
  readonly framesOut: number;
  /** Frames left out so that delay would not build. */
  readonly dropped: number;
  /** Frames denoised per second, over the last two seconds. */
  readonly fps: number;
  /** The median time from capture until a frame is handed to the viewers' sockets, over the last two seconds. */
  readonly latencyMs: number;
  readonly viewers: number;
  /** The measured standard deviation of each plane, in 8-bit units; empty until it is known. */
  readonly noise: readonly number[];
}

/** Measures `fps` and `latencyMs`, so that they mean the same on the server and for the page's own camera. */
export class RecentFrames {
  private frames: { at: number; latencyMs: number }[] = [];
  private firstAt?: number;

  add(latencyMs: number): void {
    const at = performance.now();
    this.firstAt ??= at;
    this.forget(at);
    this.frames.push({ at, latencyMs });
  }

  measure(): Pick<LiveStats, 'fps' | 'latencyMs'> {
    const now = performance.now();
    this.forget(now);
    const latencies = this.frames.map(({ latencyMs }) => latencyMs).sort((a, b) => a - b);
    const age = now - (this.firstAt ?? now);
    const rate = age < RECENT_MS ? (latencies.length - 1) / age : latencies.length / RECENT_MS;
    const round = (value: number): number => Math.round(10 * value) / 10;
    return { fps: rate > 0 ? round(1000 * rate) : 0, latencyMs: round(latencies[latencies.length >> 1] ?? 0) };
  }

  private forget(now: number): void {
    this.frames = this.frames.filter(({ at }) => now - at < RECENT_MS);
  }
}

export type ServerMessage =
  | ({ readonly type: 'state'; readonly version: number } & LiveState)
  | ({ readonly type: 'stats' } & LiveStats)
  | { readonly type: 'padding'; readonly data: string }
  | { readonly type: 'error'; readonly message: string };

/** One option of one step of the chain. `null` restores its default. */
export interface Setting {
  readonly step: number;
  readonly option: string;
  readonly value: number | string | null;
}

export type Control =
  | ({ readonly type: 'set' } & Setting)
  | { readonly type: 'seek'; readonly position: number }
  | { readonly type: 'still' };

export function packPicture(picture: PictureMessage): Uint8Array {
  const { after, before } = picture;
  const bytes = new Uint8Array(HEADER_BYTES + after.length + before.length);
  const header = new DataView(bytes.buffer);
  header.setUint8(0, PROTOCOL_VERSION);
  header.setUint8(1, CODECS.indexOf(picture.codec));
  header.setUint16(
    2,
    (picture.key ? KEY_FLAG : 0) | (picture.lighter ? LIGHTER_FLAG : 0) | (picture.halvings << HALVINGS_SHIFT),
  );
  header.setUint32(4, picture.sequence);
  header.setFloat64(8, picture.position);
  header.setFloat64(16, picture.capturedAt);
  header.setUint16(24, picture.width);
  header.setUint16(26, picture.height);
  header.setUint32(28, after.length);
  bytes.set(after, HEADER_BYTES);
  bytes.set(before, HEADER_BYTES + after.length);
  return bytes;
}

/** The result views `bytes`, and does not copy them. */
export function unpackPicture(bytes: Uint8Array): PictureMessage {
  if (bytes.length < HEADER_BYTES) throw new Error('a picture message is shorter than its header');
  const header = new DataView(bytes.buffer, bytes.byteOffset, HEADER_BYTES);
  if (bytes[0] !== PROTOCOL_VERSION) throw new Error(`a picture message has the unknown version ${bytes[0]}`);
  const codec = CODECS.at(bytes[1]);
  if (!codec) throw new Error(`a picture message has the unknown codec ${bytes[1]}`);
  const afterEnd = HEADER_BYTES + header.getUint32(28);
  if (afterEnd > bytes.length) throw new Error('a picture message is shorter than its header says');
  const flags = header.getUint16(2);
  return {
    codec,
    key: (flags & KEY_FLAG) !== 0,
    lighter: (flags & LIGHTER_FLAG) !== 0,
    halvings: (flags >> HALVINGS_SHIFT) & 3,
    sequence: header.getUint32(4),
    position: header.getFloat64(8),
    capturedAt: header.getFloat64(16),
    width: header.getUint16(24),
    height: header.getUint16(26),
    after: bytes.subarray(HEADER_BYTES, afterEnd),
    before: bytes.subarray(afterEnd),
  };
}

const CONTROL_FIELDS: Record<Control['type'], Record<string, (value: unknown) => boolean>> = {
  set: {
    step: (value) => Number.isInteger(value) && (value as number) >= 0,
    option: (value) => typeof value === 'string',
    value: (value) => value === null || typeof value === 'string' || Number.isFinite(value),
  },
  seek: { position: (value) => Number.isFinite(value) && (value as number) >= 0 },
  still: {},
};

function parseObject(text: string): Record<string, unknown> {
  try {
    return { ...(JSON.parse(text) as object) };
  } catch {
    throw new UsageError('a control message must be JSON');
  }
}

/** Reads what a viewer sent. Anything but a whole, known message with no further fields is a UsageError. */
export function parseControl(text: string): Control {
  const { type, ...given } = parseObject(text);
  if (typeof type !== 'string' || !Object.hasOwn(CONTROL_FIELDS, type)) {
    throw new UsageError(`a control message's type must be one of ${Object.keys(CONTROL_FIELDS).join(', ')}`);
  }
  const fields = CONTROL_FIELDS[type as Control['type']];
  const wrong = [...Object.keys(given), ...Object.keys(fields)].find(
    (name) => !Object.hasOwn(fields, name) || !fields[name](given[name]),
  );
  if (wrong !== undefined) throw new UsageError(`${type}: the field "${wrong}" is missing, unknown or out of range`);
  return { type, ...given } as Control;
}

/** What a viewer may change: nothing that could name a file, or make a frame cost without bound. */
export function adjustableOptions(filter: string): [string, OptionDeclaration][] {
  return Object.entries(findFilter(filter).options).filter(
    ([name, option]) => option.type !== 'text' && (option.live === true || name === 'preset'),
  );
}

/** The chain with one option changed, or a UsageError. */
export function applySetting(chain: Chain, { step, option, value }: Setting): Chain {
  if (step >= chain.length) throw new UsageError(`the chain has no step ${step}`);
  const { filter, options } = chain[step];
  if (!adjustableOptions(filter).some(([name]) => name === option)) {
    throw new UsageError(`${filter} has no option "${option}" that a viewer can change`);
  }
  return resolveChain(chain.with(step, { filter, options: { ...options, [option]: value ?? undefined } }));
}
