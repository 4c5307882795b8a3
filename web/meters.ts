import type { LiveStats } from '../streams/protocol.js';
import { byId, create } from './dom.js';

const SVG = 'http://www.w3.org/2000/svg';
/** Twenty seconds of reports. */
const POINTS = 40;
const HEIGHT = 10;

/** A figure, with a plot of its recent past that always starts from zero. */
class Meter {
  private readonly figure = create('b', {}, '–');
  private readonly plot = document.createElementNS(SVG, 'path');
  private values: number[] = [];

  /** @param leastTop Keeps a plot of small values low. */
  constructor(
    label: string,
    unit: string,
    help: string,
    private readonly leastTop: number,
  ) {
    const svg = document.createElementNS(SVG, 'svg');
    svg.setAttribute('viewBox', `0 0 ${POINTS - 1} ${HEIGHT}`);
    svg.setAttribute('preserveAspectRatio', 'none');
    svg.ariaHidden = 'true';
    svg.append(this.plot);
    const lines = [create('p', {}, label), create('p', {}, this.figure, unit)];
    byId('meters').append(create('div', { className: 'meter', title: help }, ...lines, svg));
  }

  add(value: number, figure: string): void {
    const values = (this.values = [...this.values.slice(1 - POINTS), value]);
    const top = 1.2 * Math.max(...values, this.leastTop);
    const start = POINTS - values.length;
    const heights = values.map((past) => (HEIGHT - 1) * (1 - past / top));
    const line = heights.map((y, i) => `L${start + i} ${y}`).join('');
    // The outline of the filled area closes outside the box, where it is not seen.
    this.plot.setAttribute('d', `M${start - 1} ${HEIGHT + 1}${line}H${POINTS}V${HEIGHT + 1}`);
    this.figure.textContent = figure;
  }

  clear(): void {
    this.values = [];
    this.plot.removeAttribute('d');
    this.figure.textContent = '–';
  }
}

export class Meters {
  private readonly noise = new Meter('Noise found', 'σ', 'Standard deviation of brightness, in 8-bit levels', 5);
  private readonly rate = new Meter('Frame rate', 'fps', 'Frames denoised each second', 30);
  private readonly delay = new Meter('Delay', 'ms', 'From capture until the denoised frame is sent', 50);
  private readonly drops = new Meter('Dropped', 'frames', 'Left out so that delay would not build', 5);
  private dropped?: number;

  show({ noise, fps, latencyMs, dropped, framesOut }: LiveStats): void {
    if (framesOut === 0) return;
    if (noise.length > 0) this.noise.add(noise[0], noise[0].toFixed(1));
    this.rate.add(fps, fps.toFixed(0));
    this.delay.add(latencyMs, latencyMs.toFixed(0));
    this.drops.add(Math.max(dropped - (this.dropped ?? dropped), 0), String(dropped));
    this.dropped = dropped;
  }

  clear(): void {
    for (const meter of [this.noise, this.rate, this.delay, this.drops]) meter.clear();
    this.dropped = undefined;
  }
}
