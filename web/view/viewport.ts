import type { Size } from '../../kernels/picture/picture.js';
import { byId, clamp } from '../dom.js';

export interface Point {
  readonly x: number;
  readonly y: number;
}

const MOST_ZOOM = 32;
/** On a stage narrower than this, against the picture's own shape, the two sides are much larger one above the other. */
const STACKING_ASPECT = 0.7;
/** From here on, pixels are drawn as squares. Below it, uneven squares would look like a pattern in the noise. */
const SQUARE_PIXELS_ZOOM = 3;

/** Zoom, pan and the divider. Both sides share them. Points are in CSS pixels from the stage's corner. */
export class Viewport {
  private readonly stage = byId('stage');
  private picture: Size = { width: 640, height: 480 };
  private pane: Size = { width: 1, height: 1 };
  /** Screen pixels for each of the picture's; nothing means as large as fits. */
  private zoom?: number;
  /** The point of the picture in the middle of the pane, as shares of its width and height. */
  private centre: Point = { x: 0.5, y: 0.5 };
  /** As a share of the stage's width. */
  private divider = 0.5;

  constructor() {
    new ResizeObserver(() => this.layOut()).observe(this.stage);
  }

  get isPannable(): boolean {
    return (this.zoom ?? 0) > this.fitZoom;
  }

  /** Where the divider crosses the picture, as a share of its width. */
  get dividerInPicture(): number {
    return clamp(this.centre.x + ((this.divider - 0.5) * this.pane.width) / this.shown.width, 0, 1);
  }

  private get fitZoom(): number {
    return devicePixelRatio * Math.min(this.pane.width / this.picture.width, this.pane.height / this.picture.height);
  }

  private get shown(): Size {
    const scale = (this.zoom ?? this.fitZoom) / devicePixelRatio;
    return { width: this.picture.width * scale, height: this.picture.height * scale };
  }

  /** In square pixels. */
  setPicture(size: Size): void {
    if (size.width === this.picture.width && size.height === this.picture.height) return;
    this.picture = size;
    this.stage.style.setProperty('--aspect', `${size.width} / ${size.height}`);
    this.layOut();
  }

  setZoom(zoom: number | undefined): void {
    this.zoom = zoom;
    this.layOut();
  }

  /** Keeps the picture still under `anchor`, or in the middle. */
  zoomBy(factor: number, anchor?: Point): void {
    const { pane, fitZoom } = this;
    const offset = anchor && {
      x: (anchor.x % pane.width) - pane.width / 2,
      y: (anchor.y % pane.height) - pane.height / 2,
    };
    if (offset) this.shift(-offset.x, -offset.y);
    const zoom = clamp((this.zoom ?? fitZoom) * factor, Math.min(fitZoom, 1), Math.max(fitZoom, MOST_ZOOM));
    this.zoom = Math.abs(zoom / fitZoom - 1) < 1e-6 ? undefined : zoom;
    if (offset) this.shift(offset.x, offset.y);
    this.layOut();
  }

  pan(x: number, y: number): void {
    this.shift(x, y);
    this.layOut();
  }

  placeDivider({ x }: Point): void {
    this.moveDivider(x / this.pane.width - this.divider);
  }

  /** By a share of the stage's width. It stops at the picture's edges. */
  moveDivider(by: number): void {
    const reach = Math.min(this.shown.width / this.pane.width, 1) / 2;
    this.divider = clamp(this.divider + by, 0.5 - reach, 0.5 + reach);
    this.layOut();
  }

  private shift(x: number, y: number): void {
    const { width, height } = this.shown;
    this.centre = { x: this.centre.x - x / width, y: this.centre.y - y / height };
  }

  layOut(): void {
    const { stage } = this;
    const [width, height] = [Math.max(stage.clientWidth, 1), Math.max(stage.clientHeight, 1)];
    const panes = stage.dataset.view === 'side' ? 2 : 1;
    const isStacked = width / height < STACKING_ASPECT * (this.picture.width / this.picture.height);
    this.pane = isStacked ? { width, height: height / panes } : { width: width / panes, height };
    stage.classList.toggle('stacked', isStacked);
    const { pane, shown } = this;
    const keepInside = (centre: number, visible: number): number =>
      visible >= 1 ? 0.5 : clamp(centre, visible / 2, 1 - visible / 2);
    this.centre = {
      x: keepInside(this.centre.x, pane.width / shown.width),
      y: keepInside(this.centre.y, pane.height / shown.height),
    };
    const lengths = {
      ...shown,
      left: pane.width / 2 - this.centre.x * shown.width,
      top: pane.height / 2 - this.centre.y * shown.height,
    };
    for (const [name, length] of Object.entries(lengths)) {
      // Between screen pixels, the browser would blend neighbours and so hide noise.
      stage.style.setProperty(`--${name}`, `${Math.round(length * devicePixelRatio) / devicePixelRatio}px`);
    }
    stage.style.setProperty('--divider', `${100 * this.divider}%`);
    stage.classList.toggle('pannable', this.isPannable);
    stage.classList.toggle('magnified', (this.zoom ?? 0) >= SQUARE_PIXELS_ZOOM);
    byId('divider').setAttribute('aria-valuenow', (100 * this.divider).toFixed(0));
    byId('zoom-fit').textContent = this.zoom === undefined ? 'Fit' : `${Math.round(100 * this.zoom)}%`;
  }
}
