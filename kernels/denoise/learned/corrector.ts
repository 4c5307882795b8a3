import { roundUp, type Image } from '../../engine/image.js';
import { createSurface, groupShift, type Surface } from '../../engine/surface.js';
import type { Workspace } from '../../engine/workspace.js';
import type { PictureFormat, Size } from '../../picture/picture.js';
import { halved } from '../../steps/motion/estimator.js';
import { gatherClues, unitsOf } from './clues.js';
import { CHANNELS, CLUES, CORRECT, STAGES } from './kernels.js';
import type { SurroundedFrame } from './neighbours.js';
import { UNet } from './unet.js';

/** A strip holds at most this many cells, which is 1080p. Its largest image then just fits what WebGPU guarantees. */
const MOST_CELLS = 2 ** 19;
/** Rows of cells that a strip's edge spoils, so that strips which overlap by this much leave no seam. */
const REACH = 32;
/** Strips start where the network's coarsest cells do. */
const GRID = 4;

/**
 * The network has seen real photographs but little real motion, and on real video it overshoots: this much of its
 * correction is kept there. Below about this sigma it also takes fine texture for noise, so the share falls further.
 */
const ON_VIDEO = { share: 0.7, faintSigma: 2 };

function shareKept({ filtered, before, after, evidence: { noise } }: SurroundedFrame): number {
  if (before === filtered && after === filtered) return 1;
  const variance = noise[0].sigma ** 2;
  return (ON_VIDEO.share * variance) / (variance + ON_VIDEO.faintSigma ** 2);
}

/** Rows of cells: those from `first` to `end` are corrected, with those from `top` to `bottom` to go by. */
interface Strip {
  readonly top: number;
  readonly first: number;
  readonly end: number;
  readonly bottom: number;
}

function cutIntoStrips({ width, height }: Size, mostCells: number): Strip[] {
  const mostRows = Math.floor(mostCells / width);
  const count = height <= mostRows ? 1 : Math.ceil(height / Math.max(mostRows - 2 * REACH - GRID, REACH));
  const rows = roundUp(height / count, GRID);
  return Array.from({ length: Math.ceil(height / rows) }, (_, i) => ({
    top: Math.max(i * rows - REACH, 0),
    first: i * rows,
    end: Math.min((i + 1) * rows, height),
    bottom: Math.min((i + 1) * rows + REACH, height),
  }));
}

/** The last step of `learned`: a network corrects what the filters made of a frame. */
export class Corrector {
  readonly #strips: Strip[];
  readonly #network: UNet;
  readonly #stages: Image;
  readonly #clues: Image;
  readonly #result: Surface;

  constructor(
    private readonly workspace: Workspace,
    format: PictureFormat,
    mostCells = MOST_CELLS,
  ) {
    const cells = halved(format);
    this.#strips = cutIntoStrips(cells, mostCells);
    const size = { width: cells.width, height: Math.max(...this.#strips.map(({ top, bottom }) => bottom - top)) };
    this.#network = new UNet(workspace, size);
    this.#stages = workspace.createImage(size, STAGES * CHANNELS);
    this.#clues = workspace.createImage(size, CLUES);
    this.#result = createSurface(workspace, format);
  }

  apply(frame: SurroundedFrame): Surface {
    const { filtered } = frame;
    const units = unitsOf(frame).map((unit) => unit * shareKept(frame));
    for (const { top, first, end, bottom } of this.#strips) {
      const [stages, clues] = [this.#stages, this.#clues].map((image) => ({ ...image, height: bottom - top }));
      gatherClues(this.workspace, frame, top, { stages, clues });
      const answers = this.#network.apply(clues);
      filtered.images.forEach((source, group) => {
        const shift = groupShift(filtered.format, group);
        const [firstRow, endRow] = [first, end].map((row) =>
          Math.min(Math.ceil((2 * row) / 2 ** shift.shiftY), source.height),
        );
        const place = { top, firstRow, rows: endRow - firstRow, ...shift };
        this.workspace.run(CORRECT, {
          source,
          clues,
          answers,
          result: this.#result.images[group],
          ...place,
          unit: units[group],
        });
      });
    }
    return this.#result;
  }
}
