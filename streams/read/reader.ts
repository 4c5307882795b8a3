import type { Span } from '../frames/span.js';
import type { Warn, WarningOptions } from '../frames/warnings.js';
import type { TlsOptions } from './network/tls-options.js';

export interface DecodeOptions extends WarningOptions, TlsOptions {
  /** Leave out frames before this time, in seconds from the start of the input. */
  readonly start?: number;
  /** Leave out frames from this many seconds after `start`. */
  readonly duration?: number;
  /** Frames a second, for an input with no times of its own: numbered images or a raw stream. The default is 25. */
  readonly frameRate?: number;
  /** The most threads to use. The default is one for each core. */
  readonly threads?: number;
}

/** What a reader needs besides its input. */
export interface ReadOptions extends Pick<DecodeOptions, 'frameRate' | 'threads'> {
  readonly span: Span;
  readonly warn: Warn;
  readonly signal: AbortSignal;
}
