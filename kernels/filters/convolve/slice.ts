import type { Image } from '../../engine/image.js';
import type { BorderArguments } from '../../steps/border/border.js';

/** `base` is added to the convolution, and so is what `result` already holds if the pass `adds`. */
export const SUM_PARAMETERS = { result: 'write', adds: 'int', base: 'float' } as const;

export interface SliceArguments extends BorderArguments {
  readonly source: Image;
  readonly result: Image;
  readonly adds: number;
  readonly base: number;
}

/** Records the convolution of each layer with one 2D kernel. */
export type Slice = (args: SliceArguments) => void;
