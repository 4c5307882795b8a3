import type { PictureFormat } from '../kernels/picture/picture.js';

/** What a job did. It is plain data, and `--report` writes it as JSON. */
export interface Report {
  /** Rises only if a field is removed or changes its meaning. */
  readonly version: 1;
  readonly input: {
    /** An address is given without its password and query. */
    readonly path: string;
    /** The file's size; null for a pipe, an address or many images. */
    readonly bytes: number | null;
    /** That of the first frame. */
    readonly format: PictureFormat;
    /** Frames a second. */
    readonly frameRate: number;
  };
  readonly output: {
    readonly path: string;
    readonly bytes: number;
    /** The encoder's name. */
    readonly codec: string;
    /** Seconds of video. */
    readonly duration: number;
  };
  readonly settings: {
    /** Each filter that ran, with all its options. */
    readonly filters: readonly { filter: string; options: Readonly<Record<string, number | string | undefined>> }[];
    /** The engine that ran the last frame, such as `cpu (2 threads)`. */
    readonly engine: string;
    /** In seconds. These and the rest are null where they were not given. */
    readonly start: number | null;
    readonly duration: number | null;
    readonly crf: number | null;
    readonly encoderOptions: Readonly<Record<string, number | string>> | null;
    readonly deinterlace: boolean;
    readonly bob: boolean;
    readonly detelecine: boolean;
    readonly fields: string | null;
    readonly compatible: boolean;
    readonly compare: string | null;
  };
  /** The mean standard deviation of each plane's noise, in 8-bit units; null if no filter measured it. */
  readonly noise: readonly number[] | null;
  readonly frames: { readonly read: number; readonly written: number };
  readonly timings: {
    /** The whole job. */
    readonly seconds: number;
    /** Until the first frame was filtered. */
    readonly firstFrameSeconds: number;
    /** For this long, a filtered frame was waiting for the encoder or was in it. */
    readonly encoderSeconds: number;
    readonly framesPerSecond: number;
  };
  readonly warnings: readonly string[];
}
