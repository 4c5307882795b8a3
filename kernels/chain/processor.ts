import { findFilter } from '../filters/catalogue.js';
import { UsageError } from '../options/errors.js';
import { MAX_PIXELS, MAX_SIDE, wholeSize, type Picture, type PictureFormat } from '../picture/picture.js';
import { withAlphaThrough } from './alpha.js';
import { differsOnlyInLiveOptions, needsGpuFor, type Chain } from './chain.js';
import type { Engine, Engines, Processor } from './engine.js';

export { MAX_PIXELS, MAX_SIDE, type Engines, type Processor };

/** Steps `start` up to `end` of a chain, which stay in one engine's memory. */
interface Segment {
  readonly engine: Engine;
  readonly start: number;
  end: number;
}

/** Refuses a size past the limits. */
export function checkPictureSize({ width, height }: Pick<PictureFormat, 'width' | 'height'>): void {
  if (Math.max(width, height) <= MAX_SIDE && width * height <= MAX_PIXELS) return;
  throw new Error(`${width}x${height} is too large: the limits are ${MAX_SIDE} a side and the area of 8192x4320`);
}

/** Prepares a chain for pictures of one format. Nothing large is allocated before the first picture. */
export function createProcessor(engines: Engines, chain: Chain, format: PictureFormat): Processor {
  checkPictureSize(format);
  const resizing = chain.filter((step) => 'outputSize' in findFilter(step.filter));
  let size = wholeSize(format);
  for (const { filter, options } of resizing) checkPictureSize((size = findFilter(filter).outputSize!(size, options)));
  const processor = openSegments(engines, chain);
  return resizing.length > 0 ? withAlphaThrough(processor, () => openSegments(engines, resizing)) : processor;
}

function openSegments(engines: Engines, chain: Chain): Processor {
  const segments = planSegments(engines, chain);
  const processors = segments.map(({ engine, start, end }) => engine.open(chain.slice(start, end)));
  let current = chain;
  let previous: Promise<unknown> = Promise.resolve();

  /** Hands a call's results through the later segments, after those of the call before it. */
  function forward(started: Promise<Picture[]>, last: boolean): Promise<Picture[]> {
    const result = Promise.all([started, previous]).then(async ([pictures]) => {
      for (const processor of processors.slice(1)) {
        const outputs: Picture[] = [];
        for (const picture of pictures) outputs.push(...(await processor.push(picture)));
        pictures = last ? [...outputs, ...(await processor.flush())] : outputs;
      }
      return pictures;
    });
    previous = result.then(
      () => undefined,
      () => undefined,
    );
    return result;
  }

  return {
    push: (picture) => forward(processors[0].push(picture), false),
    flush: () => forward(processors[0].flush(), true),
    retune(next) {
      if (!differsOnlyInLiveOptions(current, next)) return false;
      current = next;
      return segments.every(({ start, end }, i) => processors[i].retune(next.slice(start, end)));
    },
    get noise() {
      return processors.find((processor) => processor.noise)?.noise;
    },
    get timings() {
      return new Map(processors.flatMap((processor) => [...processor.timings]));
    },
    close: () => processors.forEach((processor) => processor.close()),
  };
}

/** A picture returns to the host only where the engine changes, or where a filter has to measure it. */
function planSegments(engines: Engines, chain: Chain): Segment[] {
  const segments: Segment[] = [];
  chain.forEach((step, i) => {
    const filter = findFilter(step.filter);
    const gpuOnly = needsGpuFor(step);
    const engine = (gpuOnly ? undefined : engines.cpu) ?? engines.webgpu;
    if (!engine) throw new UsageError(`${gpuOnly} runs only on WebGPU; use the engine auto or webgpu`);
    const open = segments.at(-1);
    if (open?.engine === engine && !filter.measures) open.end++;
    else segments.push({ engine, start: i, end: i + 1 });
  });
  return segments;
}
