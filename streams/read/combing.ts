// Looks for fields that the input does not flag, or flags in the wrong order, in short runs of thinned frames.
import { depthScale } from '../../kernels/picture/picture.js';
import type { Frame } from '../frames/frame.js';
import { isNear, NTSC_VIDEO } from '../frames/rates.js';
import type { Warn } from '../frames/warnings.js';

type Fields = Frame['fields'];

/** A run of this many frames is looked at in every so many. It holds three cycles of a telecine. */
const RUN = 15;
const INTERVAL = 150;
const SHORTEST_RUN = 8;
/** Combs lie across rows, so every row is kept, but only about this many columns. */
const COLUMNS = 96;
/** No interlaced format has fewer rows. */
const FEWEST_ROWS = 96;
/** The share of a run that must show one order. Two of a telecine's five frames do. */
const COMBED_SHARE = 0.33;
/** How much further apart the fields of one pairing must be than those of the other, to be worth loading FFmpeg. */
const LOPSIDED = 1.04;
/** A comb's teeth differ by more than this, in 8-bit units, and must cover this share of a run. */
const TOOTH = 12;
const TOOTHED_SHARE = 0.002;

function thin({ format, planes: [plane], ...rest }: Frame): Frame {
  const step = Math.ceil(format.width / COLUMNS);
  const width = Math.floor(format.width / step);
  const samples = new Uint8Array(width * format.height);
  const scale = depthScale(format);
  for (let y = 0; y < format.height; y++) {
    for (let x = 0; x < width; x++) samples[y * width + x] = plane[y * format.width + x * step] / scale;
  }
  const grey = { ...format, width, depth: 8, model: 'grey', subsampling: '4:4:4' } as const;
  return { ...rest, alpha: undefined, format: grey, planes: [samples] };
}

/** A frame's first field is nearer to the last frame's second than the other two are. Progressive frames are even. */
function mayDiffer(run: readonly Frame[]): boolean {
  const { width, height } = run[0].format;
  const distances = [0, 0];
  for (let i = 1; i < run.length; i++) {
    const [earlier, later] = [run[i - 1].planes[0], run[i].planes[0]];
    for (let y = 1; y < height - 1; y++) {
      let sum = 0;
      for (let at = y * width; at < (y + 1) * width; at++) {
        sum += Math.abs(later[at - width] + later[at + width] - 2 * earlier[at]);
      }
      distances[y % 2] += sum;
    }
  }
  const [top, bottom] = [distances[0] > LOPSIDED * distances[1], distances[1] > LOPSIDED * distances[0]];
  return (top && run[0].fields !== 'top-first') || (bottom && run[0].fields !== 'bottom-first');
}

/** The share of samples at which five rows, `spacing` apart, are dark and light in turn. */
function toothedShare(run: readonly Frame[], spacing: number): number {
  const step = spacing * run[0].format.width;
  let [teeth, places] = [0, 0];
  for (const { planes } of run) {
    const [rows] = planes;
    for (let at = 2 * step; at < rows.length - 2 * step; at++, places++) {
      const darkest = Math.min(rows[at - step], rows[at + step]);
      if (darkest - Math.max(rows[at - 2 * step], rows[at], rows[at + 2 * step]) > TOOTH) teeth++;
    }
  }
  return teeth / places;
}

/** `idet` compares only ratios, so a few sharp edges can fool it. Noise has teeth too, but as many within one field. */
function hasTeeth(run: readonly Frame[]): boolean {
  return toothedShare(run, 1) - toothedShare(run, 2) > TOOTHED_SHARE;
}

/** What FFmpeg's `idet` makes of each frame: `tff`, `bff`, `progressive` or `undetermined`. */
async function classify(run: readonly Frame[]): Promise<(string | null)[]> {
  const [{ Graph }, { toAvFrame }] = await Promise.all([import('../av/graph.js'), import('../av/av-frame.js')]);
  const graph = new Graph('idet');
  const results = [];
  try {
    for (const frame of run) results.push(...(await graph.push(toAvFrame(frame))));
    return results.map((result) => result.getMetadata().get('lavfi.idet.single.current_frame'));
  } finally {
    for (const result of results) result.free();
    graph.close();
  }
}

function advice(order: 'top' | 'bottom', flagged: Fields, mayBeFilm: boolean): string {
  const flag = flagged === 'progressive' ? 'is not flagged as interlaced' : 'is flagged the other way round';
  const film = mayBeFilm ? ', and --detelecine if it is film' : '';
  return `the picture looks combed, ${order} field first, but ${flag}; add --fields ${order}${film}`;
}

export class CombWatch {
  private run: Frame[] = [];
  private frames = 0;
  private warned = false;

  constructor(private readonly warn: Warn) {}

  async see(frame: Frame): Promise<void> {
    const { height } = frame.format;
    if (this.warned || this.frames++ % INTERVAL >= RUN || height < FEWEST_ROWS) return;
    const small = thin(frame);
    const [first = small] = this.run;
    if (first.fields !== frame.fields || first.planes[0].length !== small.planes[0].length) this.run = [];
    this.run.push(small);
    if (this.frames % INTERVAL === RUN) await this.judge();
  }

  /** To be called after the last frame too. */
  async judge(): Promise<void> {
    const run = this.run.splice(0);
    if (run.length < SHORTEST_RUN || !mayDiffer(run) || !hasTeeth(run)) return;
    const verdicts = await classify(run);
    const [top, bottom] = ['tff', 'bff'].map((name) => verdicts.filter((verdict) => verdict === name).length);
    const order = top > bottom ? 'top' : 'bottom';
    const { fields, stream } = run[0];
    const isClear = Math.max(top, bottom) >= COMBED_SHARE * verdicts.length && Math.min(top, bottom) <= 1;
    if (!isClear || fields === `${order}-first`) return;
    this.warned = true;
    this.warn(advice(order, fields, isNear(stream.frameRate, NTSC_VIDEO)));
  }
}
