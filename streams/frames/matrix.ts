import type { Size } from '../../kernels/picture/picture.js';
import { type Colour, type Frame, UNSPECIFIED } from './frame.js';

export const BT709 = 1;
const BT601 = 6;

/** The rules by which players take an untagged picture to be HD. They disagree between PAL and 720p. */
function signsOfHd({ width, height }: Size): boolean[] {
  return [height >= 720, width >= 1280 || height > 576];
}

/** The matrix that a player guesses for a picture that states none. */
export function guessedMatrix(size: Size): number {
  return signsOfHd(size).includes(true) ? BT709 : BT601;
}

/** The matrix that a frame was made with, whether or not it says so. BT.601 has two codes, which become one. */
export function trueMatrix({ format, stream, colour = stream.colour }: Frame): number {
  if (colour.matrix === UNSPECIFIED) return guessedMatrix(colour.sizeRead ?? format);
  return colour.matrix === 5 ? BT601 : colour.matrix;
}

/** A frame's colour, with the matrix stated if its size has changed so that a player would now guess another. */
export function statedColour(frame: Frame): Colour {
  const { format, colour = frame.stream.colour } = frame;
  if (colour.matrix !== UNSPECIFIED || format.model !== 'yuv') return colour;
  const guessesAlike = signsOfHd(colour.sizeRead ?? format).join() === signsOfHd(format).join();
  return guessesAlike ? colour : { ...colour, matrix: trueMatrix(frame) };
}

/** Whether a frame states no matrix, and its size has changed so that a player would guess a wrong one. */
export function isMisguessed(frame: Frame): boolean {
  const { format, colour = frame.stream.colour } = frame;
  return format.model === 'yuv' && colour.matrix === UNSPECIFIED && trueMatrix(frame) !== guessedMatrix(format);
}
