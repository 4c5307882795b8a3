import { lastValueFrom, reduce } from 'rxjs';
import { sameFormat, type PictureFormat } from '../kernels/picture/picture.js';
import { coarseness, CURVE_POINTS, CURVE_STEP, PLACE_POINTS, type PlaneNoise } from '../kernels/steps/noise/model.js';
import { OPPONENT_NOISE_GAIN } from '../kernels/steps/planes/opponent.js';
import { blackLevel } from '../kernels/steps/planes/selection.js';
import { viewOpponentPlanes, viewPlanes } from '../kernels/steps/planes/view.js';
import type { Polygon } from '../kernels/steps/region/polygon.js';
import { RegionTracker } from '../kernels/steps/region/tracker.js';
import { LumaChromaObserver } from '../kernels/steps/scene/observer.js';
import { takeField } from '../streams/filter/fields.js';
import type { Frame } from '../streams/frames/frame.js';
import { decode } from '../streams/read/decode.js';
import type { DecodeOptions } from '../streams/read/reader.js';

/** One plane's noise, averaged over the frames. Levels are standard deviations in 8-bit units. */
export interface PlaneAnalysis {
  readonly name: string;
  readonly sigma: number;
  readonly byBrightness: readonly { luma: number; sigma: number }[];
  /** On a square grid from one corner of the picture to the other, a row at a time. */
  readonly byPlace: readonly number[][];
  /** The relative variance of each 8x8 DCT coefficient: a row for each vertical frequency. */
  readonly spectrum: readonly number[][];
  readonly coarseness: number;
  readonly frozen: number;
}

/** What `hushframe analyze --json` prints. */
export interface Analysis {
  readonly version: 1;
  readonly frames: number;
  readonly repeatedFrames: number;
  /** The time of each frame that starts a new scene, in seconds. */
  readonly cuts: readonly number[];
  /** `rgb` is measured as brightness and two colour differences too. */
  readonly model: PictureFormat['model'];
  readonly planes: readonly PlaneAnalysis[];
  /** The corners of the live picture in most frames, as x and y in pixels, clockwise. Null if it has no dark surround. */
  readonly region: Polygon | null;
}

export interface AnalysisOptions extends DecodeOptions {
  /** With `auto`, only the live picture is measured. */
  readonly region?: 'all' | 'auto';
}

const PLANE_NAMES = 'YUV';

function inRows(values: readonly number[], width: number): number[][] {
  return Array.from({ length: values.length / width }, (_, row) => values.slice(width * row, width * (row + 1)));
}

function round(value: number): number {
  return Number(value.toFixed(3));
}

/**
 * Sums of one plane's noise. Levels are averaged as they are for a job's report. Each frame's shape counts by its
 * variance, so clean frames do not dilute it.
 */
class PlaneTotals {
  frames = 0;
  sigma = 0;
  variance = 0;
  frozen = 0;
  readonly curve = new Float64Array(CURVE_POINTS);
  readonly places = new Float64Array(PLACE_POINTS ** 2);
  readonly spectrum = new Float64Array(64);

  add({ sigma, curve, places, spectrum, frozen }: PlaneNoise, scale: number): void {
    const variance = (sigma * scale) ** 2;
    this.frames++;
    this.sigma += sigma * scale;
    this.variance += variance;
    this.frozen += variance * frozen;
    curve.forEach((point, i) => (this.curve[i] += Math.sqrt(point) * scale));
    places.forEach((factor, i) => (this.places[i] += Math.sqrt(factor * variance)));
    spectrum.forEach((power, k) => (this.spectrum[k] += variance * power));
  }

  describe(name: string): PlaneAnalysis {
    const spectrum = Float32Array.from(this.spectrum, (sum) => (this.variance > 0 ? sum / this.variance : 1));
    const level = (sum: number): number => round(sum / this.frames);
    return {
      name,
      sigma: level(this.sigma),
      byBrightness: Array.from(this.curve, (sum, i) => ({ luma: i * CURVE_STEP, sigma: level(sum) })),
      byPlace: inRows(Array.from(this.places, level), PLACE_POINTS),
      spectrum: inRows(Array.from(spectrum, round), 8),
      coarseness: round(coarseness({ spectrum })),
      frozen: this.variance > 0 ? round(this.frozen / this.variance) : 0,
    };
  }
}

class Analyser {
  readonly #cuts: number[] = [];
  readonly #planes: PlaneTotals[] = [];
  /** How many frames each outline held for. */
  readonly #outlines = new Map<string, number>();
  #regions = new RegionTracker();
  #observer: LumaChromaObserver;
  #format?: PictureFormat;
  #repeats = 0;

  constructor(private readonly region: AnalysisOptions['region']) {
    this.#observer = new LumaChromaObserver(region);
  }

  add(frame: Frame): this {
    const picture = frame.fields !== 'progressive' && frame.format.height > 1 ? takeField(frame, 0) : frame;
    if (this.#format && !sameFormat(this.#format, picture.format)) {
      this.#observer = new LumaChromaObserver(this.region);
      this.#regions = new RegionTracker();
    }
    const { kind, noise, region } = this.#observer.observe(picture);
    const rowsApart = picture === frame ? 1 : 2;
    this.#countOutline(this.region === 'auto' ? region?.map(([x, y]) => [x, rowsApart * y]) : this.#findOutline(frame));
    if (kind === 'start' && this.#format) this.#cuts.push(frame.time);
    if (kind === 'repeat') this.#repeats++;
    this.#format = picture.format;
    const scale = picture.format.model === 'rgb' ? 1 / OPPONENT_NOISE_GAIN : 1;
    noise.forEach((plane, i) => (this.#planes[i] ??= new PlaneTotals()).add(plane, scale));
    return this;
  }

  result(): Analysis {
    const planes = this.#planes.map((totals, i) => totals.describe(PLANE_NAMES[i]));
    const [[commonest]] = [...this.#outlines].sort((a, b) => b[1] - a[1]);
    const region = JSON.parse(commonest) as Polygon | null;
    return {
      version: 1,
      frames: this.#planes[0].frames,
      repeatedFrames: this.#repeats,
      cuts: this.#cuts,
      model: this.#format!.model,
      planes,
      region,
    };
  }

  /** The outline is reported even where the whole frame is measured. */
  #findOutline(frame: Frame): Polygon | undefined {
    const [luma] = (frame.format.model === 'rgb' ? viewOpponentPlanes : viewPlanes)(frame);
    return this.#regions.observe(luma, blackLevel(frame.format, 0));
  }

  #countOutline(polygon: Polygon | undefined): void {
    const outline = JSON.stringify(polygon ?? null);
    this.#outlines.set(outline, (this.#outlines.get(outline) ?? 0) + 1);
  }
}

/** Measures a video's noise exactly as `denoise` would, without filtering it. */
export async function analyze(input: string, { region, ...options }: AnalysisOptions): Promise<Analysis> {
  const frames = decode(input, options).pipe(reduce((analyser, frame) => analyser.add(frame), new Analyser(region)));
  return (await lastValueFrom(frames)).result();
}
