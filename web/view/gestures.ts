import { byId } from '../dom.js';
import type { Point, Viewport } from './viewport.js';

const ZOOM_PER_WHEEL_PIXEL = 1.002;
const PIXELS_PER_WHEEL_LINE = 30;
const DOUBLE_CLICK_ZOOM = 4;

function distance(a: Point, b: Point): number {
  return Math.max(Math.hypot(a.x - b.x, a.y - b.y), 1);
}

/** A drag pans where there is room to, and else moves the divider. The wheel, a pinch and a double click zoom. */
export function listenToGestures(viewport: Viewport): void {
  const stage = byId('stage');
  const pointers = new Map<number, Point>();
  let movesDivider = false;

  function pointOf({ clientX, clientY }: MouseEvent): Point {
    const { left, top } = stage.getBoundingClientRect();
    return { x: clientX - left, y: clientY - top };
  }

  stage.onpointerdown = (event) => {
    if (event.button !== 0) return;
    stage.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, pointOf(event));
    const onHandle = byId('divider').contains(event.target as Node);
    movesDivider = stage.dataset.view === 'split' && (onHandle || !viewport.isPannable);
  };
  stage.onpointermove = (event) => {
    const from = pointers.get(event.pointerId);
    if (!from) return;
    const to = pointOf(event);
    pointers.set(event.pointerId, to);
    const other = [...pointers.values()].find((point) => point !== to);
    if (other) {
      movesDivider = false;
      viewport.zoomBy(distance(to, other) / distance(from, other), other);
    } else if (movesDivider) viewport.placeDivider(to);
    else viewport.pan(to.x - from.x, to.y - from.y);
  };
  stage.onpointerup = stage.onpointercancel = (event) => pointers.delete(event.pointerId);
  stage.ondblclick = (event) => {
    if (viewport.isPannable) viewport.setZoom(undefined);
    else viewport.zoomBy(DOUBLE_CLICK_ZOOM, pointOf(event));
  };
  stage.onwheel = (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : PIXELS_PER_WHEEL_LINE);
    viewport.zoomBy(ZOOM_PER_WHEEL_PIXEL ** -pixels, pointOf(event));
  };
}
