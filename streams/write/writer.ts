import type { Size } from '../../kernels/picture/picture.js';
import type { Frame } from '../frames/frame.js';
import type { WarningOptions } from '../frames/warnings.js';
import type { Effort } from './effort.js';

export interface EncodeOptions extends WarningOptions {
  /** An FFmpeg encoder such as `libx265`, `ffv1` or `h264_nvenc`. The default suits the container and the picture. */
  readonly codec?: string;
  /** Constant quality, on the encoder's own scale: lower is better and larger. */
  readonly crf?: number;
  /** Passed to the encoder by their FFmpeg names, such as `{ preset: 'slow' }`. */
  readonly encoderOptions?: Readonly<Record<string, string | number>>;
  /** Write an MP4 that plays everywhere: 8-bit 4:2:0 H.264 with AAC, whatever the input holds. */
  readonly compatible?: boolean;
  /** Give the output the input file's date of last change, in place of today's. */
  readonly keepDate?: boolean;
  /** Replace the output if it exists. The input is never replaced. */
  readonly overwrite?: boolean;
  /** The most threads to use. The default is one for each core. */
  readonly threads?: number;
  /** With `auto`, use a hardware encoder if one opens, unless `codec` names one. The default is `off`. */
  readonly hardware?: 'auto' | 'off';
  /** @internal Gives the encoder's effort for the first frame. Without it, that is `high`. */
  readonly effort?: (size: Size) => Effort;
  /** @internal The user's own, where ours for a software encoder have been put in their place. */
  readonly asGiven?: Pick<EncodeOptions, 'codec' | 'encoderOptions'>;
  /** @internal Write under the final name from the start, and keep what was written after a failure. */
  readonly inPlace?: boolean;
  /** @internal Passed to the muxer, such as `movflags`. */
  readonly muxerOptions?: Readonly<Record<string, string | number>>;
}

/** @internal Turns frames into one kind of output. */
export interface Writer {
  readonly bytes: number;
  readonly codec: string;
  write(frame: Frame): Promise<void>;
  /** Makes the output whole. */
  finish(): Promise<void>;
  /** Frees everything, whether or not it finished. */
  close(): Promise<void>;
}
