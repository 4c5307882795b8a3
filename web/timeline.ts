import { throttled } from './controls.js';
import { byId } from './dom.js';

/** After a seek, frames from the old place still come for about this long, in milliseconds. */
const SETTLE_MS = 500;
const KEY_STEP_SECONDS = 1;

function clock(seconds: number): string {
  return `${Math.floor(seconds / 60)}:${(seconds % 60).toFixed(1).padStart(4, '0')}`;
}

/** The seek bar, shown for a source that has a duration. */
export class Timeline {
  private readonly input = byId<HTMLInputElement>('seek');
  private movedAt = -Infinity;

  constructor(onSeek: (position: number) => void) {
    const { input } = this;
    const send = throttled(onSeek);
    const seek = (): void => {
      this.movedAt = performance.now();
      send(input.valueAsNumber);
    };
    input.oninput = seek;
    // The slider's own step is fine enough to glide, and so far too fine for a key.
    input.onkeydown = (event) => {
      const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      if (!direction) return;
      event.preventDefault();
      input.valueAsNumber += direction * KEY_STEP_SECONDS;
      seek();
    };
  }

  setDuration(seconds: number | undefined): void {
    byId('timeline').hidden = seconds === undefined;
    this.input.max = String(seconds ?? 0);
  }

  show(position: number): void {
    if (performance.now() - this.movedAt > SETTLE_MS) this.input.valueAsNumber = position;
    byId('clock').textContent = `${clock(position)} / ${clock(Number(this.input.max))}`;
  }
}
