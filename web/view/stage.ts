import type { Size } from '../../kernels/picture/picture.js';
import { byId, create } from '../dom.js';
import { closePair, type Drawable, type Pair } from '../feed.js';

export type View = 'split' | 'side' | 'after' | 'removed';

/** Brings noise of a few levels well into sight around mid-grey. */
const REMOVED_GAIN = 4;

function contextOf(canvas: HTMLCanvasElement, willReadFrequently = false): CanvasRenderingContext2D {
  return canvas.getContext('2d', { alpha: false, willReadFrequently })!;
}

function resize({ canvas }: CanvasRenderingContext2D, { width, height }: Size): void {
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
}

/** Holds the current frame, on canvases of the picture's own size. Style sheets place and clip them. */
export class Stage {
  /** Degrees clockwise. */
  rotation = 0;
  private readonly element = byId('stage');
  private readonly before = contextOf(byId('before'));
  private readonly after = contextOf(byId('after'));
  private readonly removed = contextOf(byId('removed'), true);
  private pair?: Pair;

  /** Upright, in the picture's pixels. */
  get size(): Size | undefined {
    if (!this.pair) return undefined;
    const { width, height } = this.pair;
    return this.rotation % 180 === 0 ? { width, height } : { width: height, height: width };
  }

  get view(): View {
    return this.element.dataset.view as View;
  }

  set view(view: View) {
    this.element.dataset.view = view;
    this.draw();
  }

  show(pair: Pair): void {
    if (this.pair) closePair(this.pair);
    this.pair = pair;
    this.element.dataset.frame = String(pair.sequence);
    this.draw();
  }

  clear(): void {
    if (this.pair) closePair(this.pair);
    this.pair = undefined;
    delete this.element.dataset.frame;
  }

  /** The view at the picture's own size, with the divider at this share of its width. */
  toPng(divider: number): Promise<Blob | null> {
    const { view, size } = this;
    if (!size) return Promise.resolve(null);
    const { width, height } = size;
    const canvas = create('canvas', { width: view === 'side' ? 2 * width : width, height });
    const context = contextOf(canvas);
    context.drawImage((view === 'removed' ? this.removed : this.after).canvas, canvas.width - width, 0);
    const beforeWidth = view === 'side' ? width : view === 'split' ? Math.round(divider * width) : 0;
    if (beforeWidth > 0) context.drawImage(this.before.canvas, 0, 0, beforeWidth, height, 0, 0, beforeWidth, height);
    return new Promise((resolve) => canvas.toBlob(resolve));
  }

  private draw(): void {
    if (!this.pair) return;
    const { after, before = after } = this.pair;
    if (this.view === 'removed') return this.drawDifference(before, after);
    this.paint(this.after, after);
    if (this.view !== 'after') this.paint(this.before, before);
  }

  /**
   * An H.264 picture can be a pixel larger than the frame, which the clip to the canvas takes off. After
   * `resize` the original has another size altogether, and is stretched to match.
   */
  private paint(context: CanvasRenderingContext2D, image: Drawable): void {
    const size = this.size!;
    resize(context, size);
    context.resetTransform();
    context.translate(size.width / 2, size.height / 2);
    context.rotate((this.rotation * Math.PI) / 180);
    const { width, height } = this.pair!;
    const own = 'displayWidth' in image ? { width: image.displayWidth, height: image.displayHeight } : image;
    const drawn = (side: number, wanted: number): number => (side === wanted + (wanted % 2) ? side : wanted);
    context.drawImage(image, -width / 2, -height / 2, drawn(own.width, width), drawn(own.height, height));
  }

  private drawDifference(before: Drawable, after: Drawable): void {
    const { width, height } = this.size!;
    const [result, clean] = [before, after].map((image) => {
      this.paint(this.removed, image);
      return this.removed.getImageData(0, 0, width, height);
    });
    const [noisy, denoised] = [result.data, clean.data];
    for (let i = 0; i < noisy.length; i++) {
      if ((i & 3) !== 3) noisy[i] = 128 + REMOVED_GAIN * (noisy[i] - denoised[i]);
    }
    this.removed.putImageData(result, 0, 0);
  }
}
