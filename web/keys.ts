import { byId } from './dom.js';
import type { Viewport } from './view/viewport.js';

const PAN_PIXELS = 60;
const DIVIDER_STEP = 0.02;

/** Each key presses a button of the page, or moves the picture. */
export function listenToKeys(viewport: Viewport): void {
  const press = (id: string) => () => byId(id).click();
  const views = [...byId('views').querySelectorAll('input')];
  const anywhere: Partial<Record<string, () => void>> = {
    ...Object.fromEntries(views.map((input, i) => [i + 1, () => input.click()])),
    '+': press('zoom-in'),
    '=': press('zoom-in'),
    '-': press('zoom-out'),
    0: press('zoom-fit'),
    a: press('zoom-actual'),
    s: press('save'),
    f: press('fullscreen'),
    '[': () => viewport.moveDivider(-DIVIDER_STEP),
    ']': () => viewport.moveDivider(DIVIDER_STEP),
  };
  const onPicture: typeof anywhere = {
    ' ': press('pause'),
    arrowleft: () => viewport.pan(PAN_PIXELS, 0),
    arrowright: () => viewport.pan(-PAN_PIXELS, 0),
    arrowup: () => viewport.pan(0, PAN_PIXELS),
    arrowdown: () => viewport.pan(0, -PAN_PIXELS),
  };
  const onDivider: typeof anywhere = {
    ...onPicture,
    arrowleft: anywhere['['],
    arrowright: anywhere[']'],
    home: () => viewport.moveDivider(-1),
    end: () => viewport.moveDivider(1),
  };

  function keysFor(target: Element): typeof anywhere {
    if (target.id === 'divider') return onDivider;
    if (target.matches('input')) return { ' ': onPicture[' '] };
    return target.matches('button, summary, a') ? {} : onPicture;
  }

  document.onkeydown = (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const key = event.key.toLowerCase();
    const action = keysFor(event.target as Element)[key] ?? anywhere[key];
    if (!action) return;
    event.preventDefault();
    action();
  };
}
