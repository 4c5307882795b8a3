import * as ff from 'node-av/constants';
import type { Frame as AvFrame } from 'node-av/lib';
import { chromaShift, type PictureFormat, sameFormat, type Size } from '../../../kernels/picture/picture.js';
import { colourOf, pixelFormatOf, toAvFrame, toPicture } from '../../av/av-frame.js';
import { Graph } from '../../av/graph.js';
import { closestPixelFormat, type Layout, planarLayout, planarTwin } from '../../av/pixel-formats.js';
import { findSideData, orientationOf, ROTATION } from '../../av/side-data.js';
import { type Frame, UNSPECIFIED } from '../../frames/frame.js';
import type { Warn } from '../../frames/warnings.js';
import { atTime, describeFormat, describeSamples } from '../../frames/wording.js';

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
  /** Whether it has no way to say that the picture is turned, so that the pixels must be. */
  readonly upright?: boolean;
}

const TURNS: Record<number, string[]> = {
  0: [],
  90: ['transpose=clock'],
  180: ['hflip,vflip'],
  270: ['transpose=cclock'],
};
const OWN_PALETTE = 'split[a][b];[a]palettegen=stats_mode=single[palette];[b][palette]paletteuse=new=1';
/** Players take an untagged picture of this height or more to be BT.709, and a smaller one to be BT.601. */
const HD_HEIGHT = 720;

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
  private readonly turns: string[];
  private readonly graph: Graph;
  private changed = false;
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

    const { rotation, mirrored } = orientationOf(constraints.upright ? findSideData(first, ROTATION) : undefined);
    this.turns = [...(mirrored ? ['hflip'] : []), ...TURNS[rotation]];
    this.turned = this.turns.length > 0 ? rotation : undefined;

    const shift = constraints.evenSize ? chromaShift({ ...format, ...this.layout }) : { x: 0, y: 0 };
    const fieldRows = constraints.evenSize && first.fields !== 'progressive' ? 2 : 1;
    this.size = {
      width: roundUp(format.width, 2 ** shift.x),
      height: roundUp(format.height, 2 ** shift.y * fieldRows),
    };
    this.graph = new Graph(this.filters(rotation % 180 !== 0));
    this.warnOfChanges();
  }

  private filters(sideways: boolean): string {
    const { format, colour = this.first.stream.colour } = this.first;
    const { fixedRange } = this.constraints;
    const sides = [this.size.width, this.size.height];
    const scale = [...(sideways ? sides.reverse() : sides), 'flags=bicubic+accurate_rnd+full_chroma_int', 'interl=-1'];
    const keepsMatrix = this.layout.model === 'yuv' && format.model !== 'rgb' && !fixedRange;
    if (!keepsMatrix && format.model === 'yuv' && colour.matrix === UNSPECIFIED && format.height >= HD_HEIGHT) {
      scale.push('in_color_matrix=bt709');
    }
    if (keepsMatrix) scale.push(`out_range=${format.range}`, `out_color_matrix=${colour.matrix}`);
    else if (this.layout.model === 'yuv') {
      scale.push(`out_range=${fixedRange ?? 'limited'}`, `out_color_matrix=${fixedRange ? 'bt601' : 'bt709'}`);
    }
    const packing = this.pixelFormat === 'pal8' ? `format=bgra,${OWN_PALETTE}` : `format=${this.pixelFormat}`;
    return [...this.turns, `scale=${scale.join(':')}`, packing].join(',');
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
    if (size.width !== format.width || size.height !== format.height) {
      const change = `the size ${format.width}x${format.height} became ${size.width}x${size.height}`;
      warn(`${change} by repeating the edge, as ${name} needs; .webm or the ffv1 codec would keep it`);
    }
    if (this.turned !== undefined) {
      warn(`this output cannot state a rotation, so the pixels were turned upright instead, which can swap the size`);
    }
  }

  private warnOfFrame(frame: Frame): void {
    if (!this.changed && !sameFormat(frame.format, this.first.format)) {
      this.changed = true;
      const change = `the size or format changes to ${describeFormat(frame.format)} ${atTime(frame.time)}`;
      this.warn(`${change}; every frame was converted to ${describeFormat(this.first.format)}, as the first is`);
    }
    if (!this.alphaLost && !this.layout.hasAlpha && !isOpaque(frame)) {
      this.alphaLost = true;
      this.warn(`alpha was dropped, as ${this.constraints.name} has none; .mkv, .mov, .webm and .png keep it`);
    }
  }

  /** The caller frees the result. */
  async convert(frame: Frame): Promise<AvFrame> {
    this.warnOfFrame(frame);
    const { format } = this.first;
    const sameSize = frame.format.width === format.width && frame.format.height === format.height;
    const copy = toAvFrame(frame, sameSize ? this.size : frame.format);
    const isReady = sameFormat(frame.format, format) && pixelFormatOf(frame) === this.pixelFormat;
    if (isReady && this.turned === undefined && !this.constraints.fixedRange) return copy;
    copy.pts = 0n;
    const result = await this.graph.convert(copy);
    // The palette filters pair their inputs by time, so each frame gets a graph of its own.
    if (this.pixelFormat === 'pal8') this.graph.close();
    if (this.layout.model === 'rgb') result.colorSpace = ff.AVCOL_SPC_RGB;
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
    this.graph.close();
  }
}
