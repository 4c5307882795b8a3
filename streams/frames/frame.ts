import type { Picture, Size } from '../../kernels/picture/picture.js';
import type { Gate } from './gate.js';
import type { Ratio } from './ratio.js';
import type { Source } from './source.js';

/**
 * A picture with its place in a video. It is an ordinary object: keep it, drop it or share it, but do not change it.
 * To alter one, make a copy with `{ ...frame, planes }`, so that it stays tied to its stream.
 */
export interface Frame extends Picture {
  /** When it is shown, in seconds from the start of the input. */
  readonly time: number;
  /** How long it is shown, in seconds. */
  readonly duration: number;
  /** Whether it holds two interlaced fields, and which is the earlier. */
  readonly fields: 'progressive' | 'top-first' | 'bottom-first';
  readonly stream: VideoStream;
  /** @internal FFmpeg's side data by type: HDR metadata, captions, an ICC profile. */
  readonly sideData?: ReadonlyMap<number, Buffer>;
  /** @internal Set where it differs from the stream's, after a change midway. */
  readonly colour?: Colour;
  /** @internal The time of the latest input frame in it, where frames were split or merged. */
  readonly readAt?: number;
  /** @internal The samples of a floating-point input, which the planes hold on a logarithmic scale. */
  readonly floats?: Floats;
}

/** @internal */
export interface Floats extends Size {
  readonly planes: readonly Float32Array[];
  readonly isHalf: boolean;
}

/** What the frames of one input share. It is replaced where the pixel aspect or the rotation changes midway. */
export interface VideoStream {
  /** Frames a second; the average where the rate varies. */
  readonly frameRate: Ratio;
  /** A pixel's width over its height; 0/1 where the input does not say. */
  readonly pixelAspect: Ratio;
  /** Degrees clockwise by which a player turns the picture: 0, 90, 180 or 270. */
  readonly rotation: number;
  /** Seconds of video to expect, where the input says. */
  readonly duration?: number;
  /** @internal Seconds per tick of the input's clock. */
  readonly timeBase: Ratio;
  /** @internal Seconds of which the gaps between frames are whole multiples, where `timeBase` has rounded them. */
  readonly grid?: Ratio;
  /** @internal Frames a second in the video parts of a disc that is mostly film. */
  readonly peakRate?: Ratio;
  /** @internal */
  readonly colour: Colour;
  /** How later stages hold the input back. Only `decode` makes one, and its members are not for use. */
  readonly gate: Gate;
  /** @internal The input's file, which no output may replace. */
  readonly path?: string;
  /** @internal How to `decode` the input again, if it is on the disk. */
  readonly input?: { readonly name: string; readonly frameRate?: number };
  /** @internal The rest of the input: other tracks, chapters and tags. */
  readonly source?: Source;
}

/** How samples become light. The numbers are those of ITU-T H.273, as FFmpeg's are. */
export interface Colour {
  readonly matrix: number;
  readonly transfer: number;
  readonly primaries: number;
  /** FFmpeg's `AVChromaLocation`; 0 is unspecified. */
  readonly chromaLocation: number;
  /** False where the picture's range is only the usual assumption. */
  readonly rangeStated: boolean;
  /** The size at which it was read, from which players guess a matrix that is not stated. */
  readonly sizeRead?: Size;
}

export const UNSPECIFIED = 2;

export const UNKNOWN_COLOUR: Colour = {
  matrix: UNSPECIFIED,
  transfer: UNSPECIFIED,
  primaries: UNSPECIFIED,
  chromaLocation: 0,
  rangeStated: false,
};
