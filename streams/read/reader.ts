import type { Span } from '../frames/span.js';
import type { Warn, WarningOptions } from '../frames/warnings.js';
import type { TlsOptions } from './network/tls-options.js';

export const FIELDS = ['top', 'bottom', 'progressive'] as const;

export interface DecodeOptions extends WarningOptions, TlsOptions {
  /** Leave out frames before this time, in seconds from the start of the input. */
  readonly start?: number;
  /** Leave out frames from this many seconds after `start`. */
  readonly duration?: number;
  /** Frames a second, for an input with no times of its own: images or a raw stream. The default is 25. */
  readonly frameRate?: number;
  /** Which field is the earlier, or that there are none, for a capture that does not say or says it wrongly. */
  readonly fields?: (typeof FIELDS)[number];
  /** With `auto`, use a hardware decoder if one opens. The default is `off`. */
  readonly hardware?: 'auto' | 'off';
  /** @internal Set where a later stage deals with combs, so that they need no warning. */
  readonly expectsCombs?: boolean;
  /** The most threads to use. The default is one for each core. */
  readonly threads?: number;
}

/** What a reader needs besides its input. */
export interface ReadOptions extends Pick<DecodeOptions, 'frameRate' | 'threads' | 'hardware'> {
  readonly span: Span;
  readonly warn: Warn;
  readonly signal: AbortSignal;
}
