import { UsageError } from '../../options/errors.js';
import { readTable, sumOf, type Grid, type Table } from '../../options/grid.js';
import type { ConvolveOptions } from './options.js';
import { PRESETS } from './presets.js';

/** The most weights along a side. */
const MAX_SIDE = 127;

/** One 2D slice of a kernel. A convolution in more dimensions is a sum of these (Eklund and Dufort). */
export interface Term extends Grid {
  /** How many frames after the output its input comes. */
  readonly lead: number;
  /** The plane that it reads. Always 0 where planes are separate. */
  readonly from: number;
}

export interface Terms {
  readonly frames: number;
  /** For each plane of the output, or one list for all where planes are separate. No list is empty. */
  readonly outputs: readonly (readonly Term[])[];
}

/** Reads, checks and scales the kernel that the options give. */
export function readTerms({ preset, kernel, frames: givenFrames, colour, scale }: ConvolveOptions): Terms {
  if ((preset === undefined) === (kernel === undefined)) {
    throw new UsageError('convolve: give one of preset, kernel and file, as in convolve=preset=sharpen');
  }
  if (preset && (givenFrames !== undefined || colour === 'joint')) {
    throw new UsageError('convolve: frames and colour describe a kernel of your own, and do not go with preset');
  }
  const frames = preset ? PRESETS[preset].frames : (givenFrames ?? 1);
  const planes = colour === 'joint' ? 3 : 1;
  const blocks = splitBlocks(
    readTable('convolve: kernel', preset ? PRESETS[preset].kernel : kernel!),
    frames * planes ** 2,
  );
  const outputs = Array.from({ length: planes }, (_, to) => {
    const own = blocks.slice(to * planes * frames, (to + 1) * planes * frames);
    const factor = scale ?? normalisingScale(own);
    const terms = own.map((block, i) => ({
      ...block,
      weights: block.weights.map((weight) => weight * factor),
      lead: (frames - 1) / 2 - (i % frames),
      from: Math.floor(i / frames),
    }));
    const working = terms.filter(({ weights }) => weights.some((weight) => weight !== 0));
    return working.length > 0 ? working : [terms[0]];
  });
  return { frames, outputs };
}

function splitBlocks({ width, height: rows, weights, runs }: Table, count: number): Grid[] {
  const height = rows / count;
  // Stray empty rows and double spacing mean nothing. Evenly spaced ones are meant, and must agree with the options.
  const isMarked = runs.length > 1 && runs.every((run) => run === runs[0]) && (runs[0] > 1 || width === 1);
  if (isMarked && runs.length !== count) {
    throw new UsageError(`convolve: kernel has ${runs.length} blocks, but frames and colour call for ${count}`);
  }
  if (!Number.isInteger(height) || (runs.length === count && runs.some((run) => run !== height))) {
    throw new UsageError(`convolve: kernel is ragged: frames and colour call for ${count} blocks of equal height`);
  }
  if (width % 2 === 0 || height % 2 === 0 || Math.max(width, height) > MAX_SIDE) {
    throw new UsageError(`convolve: kernel is ${width}x${height}, but its sides must be odd and at most ${MAX_SIDE}`);
  }
  const size = width * height;
  return Array.from({ length: count }, (_, i) => ({ width, height, weights: weights.slice(i * size, (i + 1) * size) }));
}

function normalisingScale(blocks: readonly Grid[]): number {
  /** Weights that were meant to cancel leave about this share when they are rounded to a few digits. */
  const ROUNDING = 1e-3;
  const sum = blocks.reduce((total, block) => total + sumOf(block), 0);
  const magnitude = blocks.flatMap((block) => block.weights).reduce((total, weight) => total + Math.abs(weight), 0);
  return Math.abs(sum) > ROUNDING * magnitude ? 1 / sum : 1;
}
