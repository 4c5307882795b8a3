import * as ff from 'node-av/constants';
import type { Frame as AvFrame } from 'node-av/lib';
import { chromaShift, type PictureFormat, type Size } from '../../../kernels/picture/picture.js';
import { colourOf, pixelFormatOf, toAvFrame, toPicture } from '../../av/av-frame.js';
import { clipFloats, isFloatFormat, toFloatFrame } from '../../av/floats.js';
import { Graph } from '../../av/graph.js';
import { closestPixelFormat, type Layout, planarLayout, planarTwin } from '../../av/pixel-formats.js';
import type { Frame } from '../../frames/frame.js';
import { BT709, guessedMatrix, isMisguessed, statedColour, trueMatrix } from '../../frames/matrix.js';
import type { Warn } from '../../frames/warnings.js';
import { describeSamples } from '../../frames/wording.js';
import { isStoredAlike, matrixBeside } from './changes.js';
import { placeFrame, SCALING, turnFor } from './placement.js';

/** What an encoder or a container can take. */
export interface Constraints {
  /** For messages. */
  readonly name: string;
  /** Nothing means any. */
  readonly pixelFormats?: readonly string[];
  /** Whether the size must be a whole number of chroma samples. */
  readonly evenSize?: boolean;
  /** The range that its YUV must have, along with the BT.601 matrix, as in JPEG and WebP. */
  readonly fixedRange?: PictureFormat['range'];
  /** Whether its YUV must have the limited range, with any matrix. */
  readonly limitsRange?: boolean;
  /** Whether it has no way to state a matrix, so that players will guess one from the size. */
  readonly hidesMatrix?: boolean;
  /** Whether it has no way to say that the picture is turned, so that the pixels must be. */
  readonly upright?: boolean;
}

const OWN_PALETTE = 'split[a][b];[a]palettegen=stats_mode=single[palette];[b][palette]paletteuse=new=1';

function isOpaque({ alpha, format }: Frame): boolean {
  return !alpha || alpha.every((value) => value === 2 ** format.depth - 1);
}

function roundUp(value: number, step: number): number {
  return Math.ceil(value / step) * step;
}

/** Brings every frame to the one size and format that suits the first, and says what that changes. */
export class Conformer {
  readonly pixelFormat: string;
  /** How the pixels were turned, in degrees clockwise, if they were turned or mirrored. */
  readonly turned?: number;
  private readonly layout: Layout;
  private readonly size: Size;
  private readonly keepsFloats: boolean;
  private open?: { filters: string; graph: Graph };
  private alphaLost = false;

  constructor(
    private readonly first: Frame,
    private readonly constraints: Constraints,
    private readonly warn: Warn,
  ) {
    const { format } = first;
    const own = pixelFormatOf(first);
    this.pixelFormat = closestPixelFormat(own, constraints.pixelFormats ?? [own]);
    this.layout = planarLayout(planarTwin(this.pixelFormat))!;
    this.keepsFloats = !!first.floats && isFloatFormat(this.pixelFormat);
    const turn = turnFor(first, first, constraints.upright);
    this.turned = turn.filters.length > 0 ? turn.rotation : undefined;

    const shift = constraints.evenSize ? chromaShift({ ...format, ...this.layout }) : { x: 0, y: 0 };
    const fieldRows = constraints.evenSize && first.fields !== 'progressive' ? 2 : 1;
    this.size = {
      width: roundUp(format.width, 2 ** shift.x),
      height: roundUp(format.height, 2 ** shift.y * fieldRows),
    };
    this.warnOfChanges();
  }

  /** The range and matrix of the result, if it is YUV. */
  private get colour(): { range: PictureFormat['range']; matrix: number; isFirstOwn: boolean } {
    const { format } = this.first;
    const { fixedRange, limitsRange, hidesMatrix } = this.constraints;
    if (fixedRange) return { range: fixedRange, matrix: ff.AVCOL_SPC_BT470BG, isFirstOwn: false };
    if (format.model === 'rgb')
      return { range: 'limited', matrix: hidesMatrix ? guessedMatrix(format) : BT709, isFirstOwn: false };
    const range = limitsRange ? 'limited' : format.range;
    if (hidesMatrix && isMisguessed(this.first)) return { range, matrix: guessedMatrix(format), isFirstOwn: false };
    return { range, matrix: trueMatrix(this.first), isFirstOwn: true };
  }

  /** Floats are turned and scaled while they are still whole numbers. */
  private get workingFormat(): string {
    return this.keepsFloats ? planarTwin(this.pixelFormat) : this.pixelFormat;
  }

  private graphFor(frame: Frame): Graph {
    const { size, colour, workingFormat } = this;
    const target = (this.turned ?? 0) % 180 ? { width: size.height, height: size.width } : size;
    const toYuv = this.layout.model === 'yuv' ? `:out_range=${colour.range}:out_color_matrix=${colour.matrix}` : '';
    const filters = [
      ...placeFrame(frame, this.first, target, this.constraints.upright),
      `scale=${target.width}:${target.height}:${SCALING}${toYuv}`,
      workingFormat === 'pal8' ? `format=bgra,${OWN_PALETTE}` : `format=${workingFormat}`,
    ].join(',');
    // The palette filters pair their inputs by time, so each frame gets a graph of its own.
    if (filters !== this.open?.filters || workingFormat === 'pal8') {
      this.close();
      this.open = { filters, graph: new Graph(filters) };
    }
    return this.open.graph;
  }

  private warnOfChanges(): void {
    const { warn, size, layout } = this;
    const { name } = this.constraints;
    const { format } = this.first;
    const [before, after] = [format, { ...format, ...layout }].map(describeSamples);
    if (this.pixelFormat === 'pal8') warn(`${name} holds 256 colours a frame, so the picture was reduced to them`);
    else if (before !== after) {
      warn(`${before} became ${after}, the closest ${layout.depth === format.depth ? 'format' : 'depth'} for ${name}`);
    }
    if (this.constraints.limitsRange && format.model === 'yuv' && format.range === 'full') {
      warn('full range became limited range, with the same colours, as every player expects');
    }
    if (size.width !== format.width || size.height !== format.height) {
      const change = `the size ${format.width}x${format.height} became ${size.width}x${size.height}`;
      warn(`${change} by repeating the edge, as ${name} needs; .webm or the ffv1 codec would keep it`);
    }
    if (this.turned !== undefined) {
      warn(`this output cannot state a rotation, so the pixels were turned upright instead, which can swap the size`);
    }
  }

  private warnOfFrame(frame: Frame): void {
    if (frame.floats && !this.keepsFloats) {
      this.warn(`floating-point samples were clipped to 0..1 for ${this.constraints.name}; .exr keeps them`);
    }
    if (!this.alphaLost && !this.layout.hasAlpha && !isOpaque(frame)) {
      this.alphaLost = true;
      this.warn(`alpha was dropped, as ${this.constraints.name} has none; .mkv, .mov, .webm and .png keep it`);
    }
  }

  /** The caller frees the result. */
  async convert(frame: Frame): Promise<AvFrame> {
    this.warnOfFrame(frame);
    const result = await this.reshape(frame.floats && !this.keepsFloats ? clipFloats(frame) : frame);
    if (!frame.floats || !this.keepsFloats) return result;
    try {
      return toFloatFrame(toPicture(result), frame.floats);
    } finally {
      result.free();
    }
  }

  private async reshape(frame: Frame): Promise<AvFrame> {
    const { first, colour } = this;
    const sameSize = frame.format.width === first.format.width && frame.format.height === first.format.height;
    const copy = toAvFrame(frame, sameSize ? this.size : frame.format);
    const isReady = isStoredAlike(frame, first) && pixelFormatOf(frame) === this.workingFormat;
    const keepsColour = this.layout.model !== 'yuv' || (colour.isFirstOwn && colour.range === first.format.range);
    if (isReady && keepsColour && this.turned === undefined) return copy;
    copy.pts = 0n;
    if (frame.format.model === 'yuv') copy.colorSpace = matrixBeside(frame, first) as ff.AVColorSpace;
    const result = await this.graphFor(frame).convert(copy);
    if (this.layout.model === 'rgb') result.colorSpace = ff.AVCOL_SPC_RGB;
    else if (colour.isFirstOwn) result.colorSpace = statedColour(first).matrix as ff.AVColorSpace;
    return result;
  }

  /** For a planar target. */
  async toFrame(frame: Frame): Promise<Frame> {
    const converted = await this.convert(frame);
    try {
      return { ...frame, ...toPicture(converted), colour: colourOf(converted) };
    } finally {
      converted.free();
    }
  }

  close(): void {
    this.open?.graph.close();
  }
}
