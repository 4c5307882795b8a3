// Turns `crop=auto` into numbers, before the chain runs.
import { BehaviorSubject, defer, firstValueFrom, type OperatorFunction } from 'rxjs';
import type { Chain } from '../../kernels/chain/chain.js';
import { findFilter } from '../../kernels/filters/catalogue.js';
import { cornerSteps } from '../../kernels/filters/crop/filter.js';
import { UsageError } from '../../kernels/options/errors.js';
import { sameFormat } from '../../kernels/picture/picture.js';
import { stage } from '../frames/flow.js';
import type { Frame } from '../frames/frame.js';
import { decode } from '../read/decode.js';
import { type FilteredFrame, filterFrames, type FilteringOptions } from './filter-frames.js';

/** Places to look at, evenly spread over a file. One dark scene would pass for bars. */
const PLACES = 8;
/** What is held back of an input that cannot be searched: two seconds, unless the frames are large. */
const HELD = { seconds: 2, pixels: 1e8 };
/** A row or column is black if its mean is less than this far above black, in 8-bit units. */
const DARKNESS = 8;

function isAuto({ filter, options }: Chain[number]): boolean {
  return filter === 'crop' && options.area === 'auto';
}

export function seeksBars(chain: Chain): boolean {
  const last = chain.findLastIndex(isAuto);
  if (chain.slice(0, Math.max(last, 0)).some(({ filter }) => 'outputSize' in findFilter(filter))) {
    throw new UsageError('crop=auto looks at the input, so it must come before any other crop or resize');
  }
  return last >= 0;
}

/** Gives nothing for an input that cannot be read again, or whose length is unknown. */
async function* framesAcross({ stream: { input } }: Frame): AsyncGenerator<Frame> {
  if (!input) return;
  const frameAt = (start: number): Promise<Frame | undefined> =>
    firstValueFrom(decode(input.name, { start, frameRate: input.frameRate, onWarning: () => {} })).catch(
      () => undefined,
    );
  const length = (await frameAt(0))?.stream.duration;
  for (let place = 0; length && place < PLACES; place++) {
    const frame = await frameAt((length * place) / (PLACES - 0.5));
    if (frame) yield frame;
  }
}

/** The chain with the area that is lit in any of the frames, or nothing if there were none. */
async function withLitArea(
  chain: Chain,
  first: Frame,
  frames: AsyncIterable<Frame> | Frame[],
): Promise<Chain | undefined> {
  const { Graph, toAvFrame } = await import('./ffmpeg.js');
  const { format, fields } = first;
  const black = format.range === 'limited' ? 16 : 0;
  const graph = new Graph(
    `format=yuv420p|yuv422p|yuv444p|gray|rgb24,cropdetect=limit=${black + DARKNESS}:skip=0:round=2`,
  );
  let edges: number[] | undefined;
  try {
    for await (const frame of frames) {
      if (!sameFormat(frame.format, format)) continue;
      const result = await graph.convert(toAvFrame(frame));
      edges = ['x1', 'x2', 'y1', 'y2'].map((name) => Number(result.getMetadata().get(`lavfi.cropdetect.${name}`)));
      result.free();
    }
  } finally {
    graph.close();
  }
  if (!edges) return undefined;
  const steps = cornerSteps(format, fields !== 'progressive');
  const [x, width] = inwards(edges[0], edges[1], format.width, steps.x);
  const [y, height] = inwards(edges[2], edges[3], format.height, steps.y);
  return chain.map((step) => (isAuto(step) ? { ...step, options: { width, height, x, y, area: undefined } } : step));
}

/** The start and length of the lit part of a side, in whole steps. A picture that is all black is left whole. */
function inwards(first: number, last: number, side: number, grid: number): [number, number] {
  const step = Math.max(grid, 2);
  const start = Math.ceil(first / step) * step;
  const end = last === side - 1 ? side : Math.floor((last + 1) / step) * step;
  return end - start >= step ? [start, end - start] : [0, side];
}

/** Searches the file that `first` came from. Gives nothing if it cannot. */
export function findBars(chain: Chain, first: Frame): Promise<Chain | undefined> {
  return withLitArea(chain, first, framesAcross(first));
}

function holdUntilBarsFound(chains: BehaviorSubject<Chain>): OperatorFunction<Frame, Frame> {
  return stage(2, async ({ frames, emit }) => {
    const held: Frame[] = [];
    let found: Chain | undefined;
    const release = (chain: Chain | undefined): void => {
      if (!chain) return;
      chains.next((found = chain));
      held.splice(0).forEach(emit);
    };
    for await (const frame of frames) {
      if (found) {
        emit(frame);
        continue;
      }
      if (held.push(frame) === 1) release(await findBars(chains.value, frame));
      const pixels = held.length * frame.planes[0].length;
      if (!found && (frame.time - held[0].time >= HELD.seconds || pixels >= HELD.pixels)) {
        release(await withLitArea(chains.value, held[0], held));
      }
    }
    if (held.length > 0) release(await withLitArea(chains.value, held[0], held));
  });
}

/** `filterFrames` for a chain that may hold `crop=auto`. `onFound` is told the chain that runs in its place. */
export function filterFindingBars(
  chain: Chain,
  options: FilteringOptions,
  onFound?: (chain: Chain) => void,
): OperatorFunction<Frame, FilteredFrame> {
  if (!seeksBars(chain)) return filterFrames(chain, options);
  return (frames) =>
    defer(() => {
      const chains = new BehaviorSubject(chain);
      chains.subscribe(onFound);
      return frames.pipe(holdUntilBarsFound(chains), filterFrames(chains, options));
    });
}
