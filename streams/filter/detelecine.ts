import type { Frame as AvFrame } from 'node-av/lib';
import { type MonoTypeOperatorFunction, pipe } from 'rxjs';
import { depthScale, sameFormat } from '../../kernels/picture/picture.js';
import { stage } from '../frames/flow.js';
import type { Frame, VideoStream } from '../frames/frame.js';
import { HALF_FIELD, isNear, NTSC_FIELD, NTSC_FILM, NTSC_VIDEO } from '../frames/rates.js';
import { inverse, ratioValue, scaleRatio } from '../frames/ratio.js';
import { deinterlaceFlagged } from './deinterlace.js';
import type * as Ffmpeg from './ffmpeg.js';
import { takeField, weave } from './fields.js';

/** Pairs the fields that belong together, and flags a frame as interlaced if no pairing is free of combs. */
const MATCH = 'fieldmatch=combmatch=full:mchroma=0';
const DECIMATE = 'decimate=chroma=0';
/** Five frames of video hold four of film. */
const CYCLE = 5;
const KEPT = 4;
/** The filters hold back far fewer frames than this. */
const REMEMBERED = 16;

function isNtsc({ frameRate, peakRate = frameRate }: VideoStream): boolean {
  return isNear(peakRate, NTSC_VIDEO);
}

/** False for the film frames that a disc stores whole, and for PAL, which repeats none. */
function hasRepeats({ duration, stream }: Frame): boolean {
  return isNtsc(stream) && Math.abs(duration - 2.5 * NTSC_FIELD) > NTSC_FIELD / 8;
}

function atFilmRate(stream: VideoStream): VideoStream {
  if (!isNtsc(stream)) return stream;
  const { frameRate, peakRate = frameRate } = stream;
  const film = isNear(peakRate, NTSC_VIDEO, 1e-4) ? NTSC_FILM : scaleRatio(peakRate, KEPT, CYCLE);
  const grid = film === NTSC_FILM ? HALF_FIELD : inverse(film);
  return { ...stream, frameRate: film, peakRate: undefined, timeBase: scaleRatio(stream.timeBase, 1, KEPT), grid };
}

/** With no flag, most captures have the top field first. */
function orderOf({ fields }: Frame): Frame['fields'] {
  return fields === 'progressive' ? 'top-first' : fields;
}

/**
 * `fieldmatch` takes only 8-bit YUV, and its second input for other formats crashes. So it gets the brightness, with
 * the frame's number in place of colour: the rows of each result then say which frames its fields came from.
 */
function proxyOf(frame: Frame, number: number): Frame {
  const { format, planes } = frame;
  const scale = depthScale(format);
  const brightness = scale === 1 ? planes[0] : new Uint8Array(planes[0].length).map((_, i) => planes[0][i] / scale);
  const stamp = new Uint8Array(brightness.length).fill(number % REMEMBERED);
  return {
    ...frame,
    format: { ...format, depth: 8, model: 'yuv', subsampling: '4:4:4' },
    planes: [brightness, stamp, stamp],
    alpha: undefined,
    fields: orderOf(frame),
  };
}

/** Frames of one format that all have repeats, or all have none. */
class Run {
  private readonly graph: Ffmpeg.Graph;
  private readonly decimates: boolean;
  /** By their stamps. */
  private readonly recent: Frame[] = [];
  /** From the start of the cycle that is coming out. */
  private readonly waiting: Frame[] = [];
  private given = 0;
  private taken = 0;

  constructor(
    private readonly first: Frame,
    private readonly ffmpeg: typeof Ffmpeg,
  ) {
    this.decimates = hasRepeats(first);
    this.graph = new ffmpeg.Graph(this.decimates ? `${MATCH},${DECIMATE}` : MATCH);
  }

  takes(frame: Frame): boolean {
    const { format, alpha } = this.first;
    return hasRepeats(frame) === this.decimates && sameFormat(frame.format, format) && !frame.alpha === !alpha;
  }

  async push(frame: Frame): Promise<Frame[]> {
    const number = this.taken++;
    this.waiting.push((this.recent[number % REMEMBERED] = frame));
    const proxy = Object.assign(this.ffmpeg.toAvFrame(proxyOf(frame, number)), { pts: BigInt(number) });
    return (await this.graph.push(proxy)).map((result) => this.toFrame(result));
  }

  async flush(): Promise<Frame[]> {
    const last = this.waiting.at(-1);
    // `decimate` would drop a frame even from a cycle that is too short to hold a repeat, so that is filled with repeats.
    const rest = this.decimates ? this.taken % CYCLE : 0;
    const frames: Frame[] = [];
    for (let i = rest; i % CYCLE > 0; i++) frames.push(...(await this.push(last!)));
    frames.push(...(await this.graph.flush()).map((result) => this.toFrame(result)));
    if (rest > 0) frames.length -= KEPT - rest;
    return frames.map((frame, i) => (i === frames.length - 1 ? { ...frame, readAt: last?.time } : frame));
  }

  private toFrame(result: AvFrame): Frame {
    const { data, linesize, height } = result;
    const [top, bottom] = [0, Math.min(1, height - 1)].map((row) => this.recent[data![1][row * linesize[1]]]);
    const isCombed = this.ffmpeg.fieldsOf(result) !== 'progressive';
    result.free();
    const place = this.nextPlace();
    const fields = isCombed ? orderOf(top) : 'progressive';
    return { ...place, ...weave(takeField(top, 0), takeField(bottom, 1)), fields, stream: atFilmRate(place.stream) };
  }

  /** The film's frames are spread evenly from the start of their cycle, so a gap in the input stays where it was. */
  private nextPlace(): Frame {
    if (!this.decimates) return this.waiting.shift()!;
    const place = this.given++ % KEPT;
    const duration = 1 / ratioValue(atFilmRate(this.first.stream).frameRate);
    const time = this.waiting[0].time + place * duration;
    const sources = place < KEPT - 1 ? [this.waiting[place]] : this.waiting.splice(0, CYCLE).slice(place);
    return { ...sources[0], time, duration, readAt: sources.at(-1)!.time, ...this.captions(sources) };
  }

  /** Captions come two letters to a frame, so those of the dropped frame join its neighbour's. */
  private captions(sources: readonly Frame[]): Pick<Frame, 'sideData'> {
    const type = this.ffmpeg.CAPTIONS.frame;
    const all = sources.flatMap(({ sideData }) => sideData?.get(type) ?? []);
    return all.length > 0 ? { sideData: new Map(sources[0].sideData).set(type, Buffer.concat(all)) } : {};
  }

  close(): void {
    this.graph.close();
  }
}

function matchFields(): MonoTypeOperatorFunction<Frame> {
  return stage(2, async ({ frames, emit }) => {
    const ffmpeg = await import('./ffmpeg.js');
    let run: Run | undefined;
    try {
      for await (const frame of frames) {
        if (!run?.takes(frame)) {
          (await run?.flush())?.forEach(emit);
          run = new Run(frame, ffmpeg);
        }
        (await run.push(frame)).forEach(emit);
      }
      (await run?.flush())?.forEach(emit);
    } finally {
      run?.close();
    }
  });
}

/**
 * Inverse telecine: gets film's whole frames back from the fields of a tape or a broadcast, with FFmpeg's `fieldmatch`
 * and `decimate`. 29.97 frames a second become 23.976, and other rates stay. It goes before `denoise`.
 */
export function detelecine(): MonoTypeOperatorFunction<Frame> {
  return pipe(matchFields(), deinterlaceFlagged());
}
